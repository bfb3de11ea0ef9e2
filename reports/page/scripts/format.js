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
const money = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const inUnit = (figure, unit) => (unit ? `${figure} ${unit}` : figure);
const heading = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

// 7.5 hours is 07:30. A tour may run on past 24:00.
function clock(hours) {
  const minutes = Math.round(hours * 60);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function dateFormat(options) {
  const { format } = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...options });
  return (iso) => format(new Date(iso));
}

const shortDay = dateFormat({ day: "numeric", month: "short" });
const weekDay = dateFormat({ weekday: "short", day: "numeric", month: "short" });
const month = dateFormat({ month: "short", year: "numeric" });

// A week or month that follows days is named by both its ends, so that it is not taken for one day.
let lastDays = {}; // Of the plan on show: each such period's last day, by its first.
const orSpan = (label) => (date) => (lastDays[date] ? `${shortDay(date)} – ${shortDay(lastDays[date])}` : label(date));
const periodLabel = (plan) => orSpan(plan.period === "month" ? month : shortDay);

// A chart marks the place that the labels give as `longerFrom`, if it is above 0.
function periodLabels(plan) {
  const longerFrom = plan.periods.findIndex((date) => lastDays[date]);
  return Object.assign(plan.periods.map(periodLabel(plan)), { longerFrom });
}

const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
