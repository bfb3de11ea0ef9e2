// The first screen: what needs attention, as a count and a list of each kind.

const WHO = [text("customer", "Customer"), text("order", "Order")];
const REASON = { ...WHY, format: (why, { cause }) => (cause === "not_analysed" ? "Open the row to work it out." : why) };
const TOPICS = [
  {
    list: "at_risk",
    title: "Orders at risk",
    tone: "bad",
    about: "Decisions that the plan cannot follow, with what is lacking and where.",
    empty: "No order has a problem.",
    columns: PROBLEM_COLUMNS,
  },
  {
    list: "late",
    title: "Late orders",
    tone: "bad",
    about: "Customers' order lines that the plan does not serve in full on their date.",
    empty: "Every order is served on time.",
    columns: [...WHO, SITE, ITEM, day("due_date", "Due"), quantity("quantity", "Ordered"), quantity("unserved", "Unserved"), quantity("late", "Late"), day("served_date", "Served"), REASON],
  },
  {
    list: "stockouts",
    title: "Stock-outs ahead",
    tone: "bad",
    about: "Where ordered or forecast demand finds no stock, the gravest and largest first.",
    empty: "All demand finds stock.",
    columns: COLUMNS.exceptions.map((column) => (column === WHY ? REASON : column)),
  },
  {
    list: "expedite",
    title: "To expedite",
    tone: "warn",
    about: "Goods that are on their way, approved or due to start now, but that arrive after demand has gone without them.",
    empty: "Nothing arrives too late.",
    columns: [text("order_id", "Order"), text("state", "State"), text("origin", "From"), text("site", "To"), ITEM, quantity(), day("arrives", "Arrives"), day("needed", "Needed"), number("days_late", "Days late")],
  },
  {
    list: "breaches",
    title: "Rules broken",
    tone: "warn",
    about: "Limits, firm orders and firm safety levels that the data left no way to keep.",
    empty: "The plan has no breach.",
    columns: COLUMNS.exceptions,
  },
  {
    list: "excess",
    title: "Excess stock",
    tone: "calm",
    about: "Stock above the safety level that the plan never draws on, where it would last longer than a period.",
    empty: "No stock lies idle.",
    columns: [SITE, ITEM, quantity("excess", "Never used"), quantity("average_stock", "Average stock"), quantity("safety_level", "Safety level"), quantity("average_use", "Use per period")],
  },
  {
    list: "waste",
    title: "Waste",
    tone: "warn",
    about: "Goods that expire before the plan can use them.",
    empty: "Nothing is written off.",
    columns: COLUMNS.waste,
  },
  {
    list: "expiring",
    title: "About to expire",
    tone: "calm",
    about: "Stock at the end of the first period that has a week or less to live, or one period.",
    empty: "No stock is about to expire.",
    columns: COLUMNS.expiring,
  },
  {
    list: "changes",
    title: "Changes",
    tone: "calm",
    about: "Orders that are new, changed or dropped since the plan before.",
    empty: "Nothing has changed, or there is no earlier plan to compare with.",
    columns: COLUMNS.changes,
  },
];

function dueTable(due, filters) {
  const link = (kind) => html("a", { href: address({ screen: "orders", ...filters, kind }) }, heading(kind));
  const counts = ["proposed", "approved", "exported"].map((status) => number(status, heading(status), whole));
  return table(due, [text("kind", "Kind", { format: link }), ...counts, number("value", "Value", money)], { empty: "Nothing starts now." });
}

async function todayScreen(main, plan, view) {
  const filters = filtersOf(view);
  const { counts, due, costs } = await get("attention", filters);
  const topic = TOPICS.find(({ list }) => list === view.topic) ?? TOPICS.find(({ list }) => counts[list]) ?? TOPICS.find(({ list }) => list === "late");
  const tile = ({ list, title, tone }) => {
    const attributes = { id: `topic-${list}`, class: `tile ${counts[list] ? tone : "none"}`, href: address({ ...view, topic: list }), "aria-current": list === topic.list ? "true" : null };
    return html("a", attributes, html("strong", {}, whole(counts[list])), title);
  };
  const grid = new PagedGrid(topic.title, { path: `lists/${topic.list}`, params: filters, columns: topic.columns, empty: topic.empty, onOpen: openStock });
  const review = html("a", { class: "button primary", href: address({ screen: "orders", ...filters, status: "proposed" }) }, `Review ${counted(sum(due, "proposed"), "order")} due now`);
  main.replaceChildren(
    titled("What needs attention", sum(due, "proposed") > 0 && review),
    html("div", { class: "tiles" }, TOPICS.map(tile)),
    cards(
      card("attention", topic.title, `${topic.about}${counts[topic.list] ? " Open a row for its stock." : ""}`, grid.element),
      card("due", "Orders due now", "Those that start in the first period.", dueTable(due, filters), ""),
      card("costs", "Cost by kind", "Over the whole horizon.", costBars(costs, view), ""),
    ),
  );
  if (counts[topic.list]) await grid.load();
  else grid.blank.textContent = topic.empty;
}
