// The columns of the tables that both the report and the desk show.

const GRAVE = ["short", "breach", "order"];
const SITE = text("site", "Site");
const ITEM = text("item", "Item");
const WHY = text("why", "Why", { kind: "prose" });

const quantity = (key = "quantity", label = "Quantity", format = amount) => number(key, label, (value, { unit }) => inUnit(format(value), unit));
const spell = (date, { last }) => (date === last ? orSpan(weekDay)(date) : `${shortDay(date)} to ${shortDay(lastDays[last] ?? last)}`);
const inPeriod = (key, label) => ({ ...day(key, label), format: orSpan(weekDay) });

const COLUMNS = {
  exceptions: [badge("issue", "Issue", ({ issue }) => (GRAVE.includes(issue) ? "bad" : "warn")), SITE, ITEM, text("date", "When", { kind: "day", format: spell }), quantity(), WHY],
  changes: [
    badge("change", "Change", ({ change }) => (change === "cancelled" ? "warn" : "")),
    text("kind", "Kind", { format: heading }),
    inPeriod("date", "Date"),
    text("origin", "From"),
    text("destination", "To"),
    text("via", "Via"),
    ITEM,
    number("previous_quantity", "Was"),
    number("quantity", "Now"),
    quantity("difference", "Difference", signed),
  ],
  waste: [SITE, ITEM, inPeriod("date", "Expires"), quantity(), number("goods_cost", "Cost of the goods", money), number("waste_cost", "Cost of disposal", money)],
  expiring: [SITE, ITEM, day("expiry_date", "Expires"), number("days_left", "Days left"), quantity(), quantity("waste", "Written off")],
  bottlenecks: [text("detail", "Limit", { kind: "prose" }), inPeriod("date", "Date"), number("short_saved", "Less short"), number("saving", "Saves")],
};
