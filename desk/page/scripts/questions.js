// What the planner is asked before a decision that goes beyond the rows on the screen. Each resolves to the answer.

const caution = (...content) => html("div", { class: "notice" }, content);
const verbFor = (count, one, many) => `${counted(count, "order")} ${count === 1 ? one : many}`;
const described = (order) => `${order.order_id}: ${exact(order.quantity)} ${order.item} for ${order.destination}`;

// `elsewhere` are those of the orders that are on other pages.
async function mayDecide(verb, orders, elsewhere) {
  const inErp = verb === "Cancel" ? orders.filter((order) => order.status === "exported") : [];
  if (!inErp.length && !elsewhere.length) return true;
  return confirmed(
    `${verb} ${counted(orders.length, "order")}?`,
    "This is for every ticked order that the filters show.",
    verb === "Cancel" ? "Cancel orders" : verb,
    elsewhere.length > 0 && caution(`${verbFor(elsewhere.length, "is", "are")} on other pages.`, bullets(elsewhere.map(described))),
    inErp.length > 0 && caution(`The ERP still has ${counted(inErp.length, "exported order")}, and will not be told. Cancel there too.`, bullets(inErp.map(described))),
  );
}

function mayApproveAll({ proposed, proposed_value }) {
  const detail = `These are all the proposed orders that the filters show, on every page. Their value is ${money(proposed_value)}.`;
  return confirmed(`Approve ${counted(proposed, "order")}?`, detail, "Approve");
}

function mayExport(target, { count, value, hidden, past, flagged }) {
  const problems = flagged.rows.map(({ order_id, problem }) => `${order_id}: ${problem}`);
  return confirmed(
    `Export ${counted(count, "order")}?`,
    `Every approved order goes to ${target}, whatever the filters and ticks. Their value is ${money(value)}. Afterwards they can be changed only in the ERP.`,
    "Export",
    hidden > 0 && caution(`This includes ${counted(hidden, "order")} that the filters hide.`),
    past.count > 0 && caution(`${verbFor(past.count, "is past its", "are past their")} start.`, bullets(past.ids, past.count)),
    flagged.count > 0 && caution(`${verbFor(flagged.count, "is", "are")} at risk, and would go as approved.`, bullets(problems, flagged.count)),
  );
}
