// Orders that the plan cannot follow, as each screen that they bear on shows them.

const MOST_PROBLEMS = 5;
const PROBLEM_COLUMNS = [text("order_id", "Order"), text("status", "Status"), text("origin", "From"), text("destination", "To"), ITEM, day("date", "Starts"), quantity(), text("problem", "Problem", { kind: "prose" })];

// `total` lines exist, of which these are the first.
function bullets(lines, total = lines.length) {
  const shown = lines.slice(0, MOST_PROBLEMS);
  const rest = total > shown.length && html("li", {}, `and ${whole(total - shown.length)} more`);
  return html("ul", {}, shown.map((line) => html("li", {}, line)), rest);
}

function problemNotice(orders, total = orders.length) {
  if (!total) return "";
  const line = ({ order_id, item, destination, problem }) => `${order_id}, ${item} for ${destination}: ${problem}`;
  const link = html("a", { href: address({ screen: "orders", when: "all", status: "at risk" }) }, "Open in Orders");
  return html("div", { class: "notice bad", id: "problems" }, `${counted(total, "order")} at risk. `, link, bullets(orders.map(line), total));
}
