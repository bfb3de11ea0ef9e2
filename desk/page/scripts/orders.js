// The order list: choosing, editing, approving, cancelling and exporting.

const KINDS = ["buy", "make", "ship", "tour", "contract"];
const STATUS_TONES = { proposed: "", approved: "good", exported: "done", cancelled: "done", "at risk": "bad" };
const ORDER_COLUMNS = [
  text("order_id", "Order"),
  text("status", "Status", { format: statusBadge }),
  text("problem", "Problem", { kind: "prose" }),
  text("kind", "Kind", { format: heading }),
  text("origin", "From"),
  text("destination", "To"),
  text("via", "Via"),
  ITEM,
  day("date", "Starts"),
  number("quantity", "Quantity"),
  text("unit", "Unit"),
  day("arrive_date", "Arrives"),
  number("value", "Value", money),
];
const EDITORS = {
  quantity: { cellEditor: "agNumberCellEditor" },
  date: { cellEditor: "agDateStringCellEditor" },
};

// The orders that are ticked, by id, each with its edits. They outlast paging and filtering, until they are decided.
const ticked = new Map();
const hasEdits = () => [...ticked.values()].some((edits) => Object.keys(edits).length);
const isOpen = (order) => order.status !== "exported";

function statusBadge(status, { problem, decided_by }) {
  return html("span", { class: `badge ${problem ? "bad" : STATUS_TONES[status]}`, title: decided_by && `Decided by ${decided_by}` }, status);
}

// The grid's events come late, after a click on Approve perhaps. Its setter does not, so that takes the edit.
function editableColumn(column, onEdit) {
  const { key } = column;
  if (!EDITORS[key]) return column;
  const edit = (order) => ticked.get(order.order_id)?.[key];
  const grid = {
    ...EDITORS[key],
    minWidth: key === "date" ? 120 : 92,
    editable: ({ data }) => isOpen(data),
    valueGetter: ({ data }) => edit(data) ?? data[key],
    valueSetter: ({ data, newValue }) => onEdit(data, key, newValue),
    cellClassRules: { editable: ({ data }) => isOpen(data), edited: ({ data }) => edit(data) != null },
  };
  return { ...column, grid };
}

async function ordersScreen(main, plan, view) {
  const params = { ...filtersOf(view), kind: view.kind, status: view.status, due: view.when !== "all" };
  const decide = async (path, body) => {
    const { message } = await post(path, { run_id: plan.run_id, ...body }).catch((refusal) => {
      if (refusal.status === 409) render(); // There is a newer plan to show.
      throw refusal;
    });
    if (body.orders) ticked.clear();
    tell(message);
    await grid.load();
  };
  const chosenOrders = () => {
    grid.api?.stopEditing();
    return { orders: [...ticked].map(([order_id, edits]) => ({ order_id, ...edits })) };
  };
  const approve = button("Approve", () => decide("approve", chosenOrders()), "primary");
  const cancel = button("Cancel orders", () => decide("cancel", chosenOrders()));
  const reopen = button("Reopen", () => decide("reopen", chosenOrders()));
  const untick = button("Clear ticks", () => {
    ticked.clear();
    showTicks();
  }, "plain");
  const approveAll = button("Approve all", async () => {
    if (hasEdits()) return tell("Approve or clear your edits first.", "bad");
    const { proposed, proposed_value } = grid.answer.totals;
    const detail = `These are all the proposed orders that the filters show, on every page. Their value is ${money(proposed_value)}.`;
    if (await confirmed(`Approve ${counted(proposed, "order")}?`, detail, "Approve")) await decide("approve-all", { filters: params });
  });
  const handOver = button("Export", async () => {
    const detail = `They go to ${plan.export_to}, once, and can only be cancelled here afterwards.`;
    if (await confirmed(`Export ${counted(grid.answer.totals.to_export, "order")}?`, detail, "Export")) await decide("export", {});
  });
  const pending = html("a", { class: "button", href: "#replan", hidden: "" });
  const summary = html("span", { class: "quiet" });

  function showCounts() {
    const { total, totals } = grid.answer;
    summary.textContent = ticked.size ? `${whole(ticked.size)} ticked` : `${counted(total, "order")}, worth ${money(totals.value)}`;
    approveAll.textContent = totals.proposed ? `Approve all ${whole(totals.proposed)}` : "Approve all";
    handOver.textContent = totals.to_export ? `Export ${whole(totals.to_export)}` : "Export";
    setEnabled(approveAll, totals.proposed > 0);
    setEnabled(handOver, totals.to_export > 0);
    for (const control of [approve, cancel, reopen]) setEnabled(control, ticked.size > 0);
    pending.textContent = `Replan around ${counted(totals.pending, "decision")}`;
    pending.hidden = !totals.pending;
    untick.hidden = !ticked.size;
  }

  function showTicks() {
    if (grid.api?.isDestroyed()) return;
    grid.api?.forEachNode((node) => node.setSelected(ticked.has(node.id)));
    grid.api?.refreshCells({ force: true });
    showCounts();
  }

  function takeTicks({ api, source }) {
    if (!/^(ui|checkbox|space|keyboard|rowClicked)/.test(source)) return; // The rest are not the planner's doing.
    api.forEachNode((node) => (node.isSelected() ? ticked.set(node.id, ticked.get(node.id) ?? {}) : ticked.delete(node.id)));
    showTicks();
  }

  function takeEdit(order, key, value) {
    const edits = { ...ticked.get(order.order_id), [key]: value };
    if (value == null || value === "" || value === order[key]) delete edits[key];
    ticked.set(order.order_id, edits);
    showCounts();
    setTimeout(showTicks); // Once the editor has closed.
    return true;
  }

  const grid = new PagedGrid("Orders", {
    path: "orders",
    params,
    columns: ORDER_COLUMNS.map((column) => editableColumn(column, takeEdit)),
    empty: "No order matches these filters.",
    getRowId: ({ data }) => data.order_id,
    rowSelection: { mode: "multiRow" },
    selectionColumnDef: { width: 36, minWidth: 36 },
    singleClickEdit: true,
    stopEditingWhenCellsLoseFocus: true,
    onSelectionChanged: takeTicks,
    onLoad: showTicks,
    onOpen: (order, key) => key === "item" && openStock(order),
    rowClass: undefined,
  });
  const options = (all, names) => [[undefined, all], ...names.map((name) => [name, heading(name)])];
  const choosers = [
    chooser("Start", [[undefined, "Due now"], ["all", "Whole horizon"]], view.when, (when) => change({ when })),
    chooser("Kind", options("All kinds", KINDS), view.kind, (kind) => change({ kind })),
    chooser("Status", options("Any status", Object.keys(STATUS_TONES)), view.status, (status) => change({ status })),
  ];
  const actions = html("div", { class: "actions" }, html("div", { class: "tools" }, approve, cancel, reopen, summary, untick), html("div", { class: "tools" }, pending, approveAll, handOver));
  const help = note("Click a date or a quantity to change it, then approve. By keyboard: arrows move, Space ticks, Enter edits, Tab leaves the grid.");
  main.replaceChildren(titled("Orders", ...choosers), cards(html("div", { class: "card wide", id: "orders" }, actions, grid.element, help)));
  await grid.load();
}
