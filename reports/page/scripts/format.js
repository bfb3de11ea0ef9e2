// Numbers and dates as people read them.

const numberFormat = (options) => new Intl.NumberFormat("en", options).format;
const whole = numberFormat({ maximumFractionDigits: 0 });
const fine = numberFormat({ maximumFractionDigits: 2 });
const compact = numberFormat({ notation: "compact", maximumSignificantDigits: 4 });
const roundPercent = numberFormat({ style: "percent", maximumFractionDigits: 1 });
const percent = (share) => roundPercent(share < 1 - 1e-6 ? Math.min(share, 0.999) : share); // A miss never rounds up to 100%.
const finePercent = numberFormat({ style: "percent", maximumFractionDigits: 2 });
const amount = (value) => (Math.abs(value) >= 1000 ? whole(value) : fine(value));
const signed = (value) => (value > 0 ? "+" : "") + amount(value);

function dateFormat(options) {
  const { format } = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...options });
  return (iso) => format(new Date(iso));
}

const shortDay = dateFormat({ day: "numeric", month: "short" });
const weekDay = dateFormat({ weekday: "short", day: "numeric", month: "short" });
const month = dateFormat({ month: "short", year: "numeric" });
const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
