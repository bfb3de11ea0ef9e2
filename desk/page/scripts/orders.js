// The order list: choosing, editing, approving, cancelling and exporting.

const KINDS = ["buy", "make", "ship", "tour", "contract"];
const STATUS_TONES = { proposed: "", approved: "good", exported: "done", cancelled: "done", "at risk": "bad" };
const exact = numberFormat({ maximumSignificantDigits: 15 });
const ordered = numberFormat({ maximumFractionDigits: 3, maximumSignificantDigits: 3, roundingPriority: "morePrecision" });
const dayAndYear = dateFormat({ day: "numeric", month: "short", year: "numeric" });
// A slip in the year must show.
const orderDay = (date) => (shownPlan.periods.some((start) => start.startsWith(date.slice(0, 5))) ? weekDay(date) : dayAndYear(date));

const ORDER_COLUMNS = [
  text("order_id", "Order"),
  text("status", "Status", { format: statusBadge }),
  text("problem", "Problem", { kind: "prose" }),
  text("kind", "Kind", { format: heading }),
  text("origin", "From"),
  text("destination", "To"),
  text("via", "Via"),
  ITEM,
  { ...day("date", "Starts"), format: orderDay },
  number("quantity", "Quantity", ordered),
  text("unit", "Unit"),
  { ...day("arrive_date", "Arrives"), format: orderDay },
  number("value", "Value", money),
];
// A number box would drop the comma of 12,5 and give nothing for 50-, so a quantity is typed as text.
const EDITORS = {
  quantity: { cellEditor: "agTextCellEditor", minWidth: 92, read: readQuantity, formatEdit: exact },
  date: { cellEditor: "agDateStringCellEditor", minWidth: 120, read: readDate, formatEdit: orderDay },
};

const isOpen = (order) => order.status !== "exported" && !order.was_exported;

function statusBadge(status, { problem, decided_by, was_exported }) {
  const words = status === "cancelled" && was_exported ? "cancelled after export" : status;
  return html("span", { class: `badge ${problem ? "bad" : STATUS_TONES[status]}`, title: decided_by && `Decided by ${decided_by}` }, words);
}

// The grid's events come late, after a click on Approve perhaps. Its setter does not, so that takes the edit.
function editableColumn(column, ticks, onEdit) {
  const { key } = column;
  if (!EDITORS[key]) return column;
  const { read, formatEdit, ...editor } = EDITORS[key];
  const edit = (order) => (isOpen(order) ? ticks.editOf(order, key) : undefined);
  const valueOf = (order) => edit(order)?.value ?? edit(order)?.typed ?? order[key];
  const format = (value, order) => {
    if (!edit(order)) return column.format(value);
    return edit(order).fault ? value || "?" : formatEdit(value);
  };
  const valueSetter = ({ data, newValue }) => {
    const typed = String(newValue ?? "");
    if (typed === String(valueOf(data))) return false;
    onEdit(data, key, read(typed));
    return true;
  };
  const grid = {
    ...editor,
    editable: ({ data }) => isOpen(data),
    valueGetter: ({ data }) => valueOf(data),
    valueSetter,
    cellRenderer: ({ data }) => html("span", {}, format(valueOf(data), data)),
    cellClassRules: { editable: ({ data }) => isOpen(data), edited: ({ data }) => edit(data) != null, unread: ({ data }) => edit(data)?.fault != null },
  };
  return { ...column, grid };
}

class OrdersScreen {
  constructor(plan, view) {
    this.plan = plan;
    this.filters = { ...filtersOf(view), kind: view.kind, status: view.status, due: view.when !== "all" };
    this.ticks = Ticks.of(plan.network);
    this.seen = null; // The plan and the revision of the rows on show, once the ticks have been checked against them.
    this.buttons = {
      approve: button("Approve", () => this.approve(), "primary"),
      cancel: button("Cancel orders", () => this.decideTicked("Cancel", "cancel")),
      reopen: button("Reopen", () => this.decideTicked("Reopen", "reopen")),
      approveAll: button("Approve all", () => this.approveAll()),
      export: button("Export", () => this.export()),
    };
    this.untick = button("Clear ticks", () => this.clearTicks(), "plain");
    this.pending = html("a", { class: "button", href: address({ screen: "replan" }), hidden: "" });
    this.summary = html("span", { class: "quiet" });
    this.news = html("div", { id: "news", role: "status" });
    this.grid = new PagedGrid("Orders", {
      path: "orders",
      params: this.filters,
      columns: ORDER_COLUMNS.map((column) => editableColumn(column, this.ticks, (...edit) => this.takeEdit(...edit))),
      empty: "No order matches these filters.",
      getRowId: ({ data }) => data.order_id,
      rowSelection: { mode: "multiRow" },
      selectionColumnDef: { width: 36, minWidth: 36 },
      singleClickEdit: true,
      stopEditingWhenCellsLoseFocus: true,
      onSelectionChanged: (event) => this.takeTicks(event),
      onLoad: (answer) => this.loaded(answer),
      onOpen: (order, key) => key === "item" && openStock(order),
      rowClass: undefined,
    });
  }

  element() {
    const { approve, cancel, reopen, approveAll, export: handOver } = this.buttons;
    const forTicked = html("div", { class: "tools" }, approve, cancel, reopen, this.summary, this.untick);
    const forAll = html("div", { class: "tools" }, this.pending, approveAll, handOver);
    const help = note("Click a date or a quantity to change it, then approve. By keyboard: arrows move, Space ticks, Enter edits, Tab leaves the grid.");
    for (const control of Object.values(this.buttons)) setEnabled(control, false);
    this.untick.hidden = true;
    return html("div", { class: "card wide", id: "orders" }, html("div", { class: "actions" }, forTicked, forAll), this.grid.element, help);
  }

  async loaded(answer) {
    const { run_id, revision } = answer;
    if (run_id !== this.plan.run_id) return void render();
    this.showTicks();
    await this.ticks.review(run_id, this.filters);
    if (answer !== this.grid.answer) return;
    this.seen = { run_id, revision };
    this.showTicks();
    this.showNews();
  }

  // Ticks and edits

  takeTicks({ api, source }) {
    if (!/^(ui|checkbox|space|keyboard|rowClicked)/.test(source)) return; // The rest are not the planner's doing.
    api.forEachNode((node) => (node.isSelected() ? this.ticks.tick(node.data) : this.ticks.untick(node.data)));
    this.showTicks();
  }

  takeEdit(order, key, reading) {
    if (this.ticks.editOf(order, key)?.fault) hush();
    this.ticks.edit(order, key, reading);
    if (reading.fault) tell(`${order.order_id}: ${reading.fault}`, "bad");
    this.showCounts();
    setTimeout(() => this.showTicks()); // Once the editor has closed.
  }

  clearTicks() {
    this.grid.api?.stopEditing();
    this.ticks.clear();
    this.showTicks();
  }

  showTicks() {
    const { api } = this.grid;
    if (api?.isDestroyed()) return;
    api?.forEachNode((node) => node.setSelected(this.ticks.has(node.id)));
    api?.refreshCells({ force: true });
    this.showCounts();
  }

  showCounts() {
    if (!this.seen) return;
    const { total, totals } = this.grid.answer;
    const { approve, cancel, reopen, approveAll, export: handOver } = this.buttons;
    const shown = this.ticks.shown.length;
    const hidden = this.ticks.all.length - shown;
    const ticked = `${whole(shown)} ticked${hidden ? `, not counting ${whole(hidden)} that the filters hide` : ""}`;
    this.summary.textContent = shown || hidden ? ticked : `${counted(total, "order")}, worth ${money(totals.value)}`;
    approveAll.textContent = totals.proposed ? `Approve all ${whole(totals.proposed)}` : "Approve all";
    handOver.textContent = totals.to_export ? `Export ${whole(totals.to_export)}` : "Export";
    setEnabled(approveAll, totals.proposed > 0);
    setEnabled(handOver, totals.to_export > 0);
    for (const control of [approve, cancel, reopen]) setEnabled(control, shown > 0);
    this.pending.textContent = `Replan around ${counted(totals.pending, "decision")}`;
    this.pending.hidden = !totals.pending;
    this.untick.hidden = !(shown || hidden);
  }

  showNews() {
    const { news } = this.ticks;
    const dismiss = () => {
      news.length = 0;
      this.showNews();
    };
    const lines = html("ul", {}, news.map((line) => html("li", {}, line)));
    this.news.replaceChildren(news.length ? caution("The orders changed while you were working on them.", button("Dismiss", dismiss, "plain"), lines) : "");
  }

  // Decisions. Each names what was seen when its button was pressed, however long a question then stays open.

  async approve() {
    this.grid.api?.stopEditing();
    for (const { order, edits } of this.ticks.shown) {
      const unread = Object.values(edits).find(({ fault }) => fault);
      if (unread) return tell(`Nothing was approved. ${order.order_id}: ${unread.fault}`, "bad");
    }
    const values = ({ quantity, date }) => ({ quantity: quantity?.value, date: date?.value });
    await this.decideTicked("Approve", "approve", values);
  }

  async decideTicked(verb, path, values = () => ({})) {
    this.grid.api?.stopEditing();
    const { seen } = this;
    const ticks = this.ticks.shown;
    const orders = ticks.map(({ order }) => order);
    const onPage = new Set(this.grid.answer.rows.map(({ order_id }) => order_id));
    const elsewhere = orders.filter(({ order_id }) => !onPage.has(order_id));
    const chosen = ticks.map(({ order, edits }) => ({ order_id: order.order_id, ...values(edits) }));
    if (await mayDecide(verb, orders, elsewhere)) await this.decide(path, { ...seen, orders: chosen }, orders);
  }

  async approveAll() {
    if (this.refusesForEdits()) return;
    const { seen, filters } = this;
    const proposed = this.ticks.shown.map(({ order }) => order).filter(({ status }) => status === "proposed");
    if (await mayApproveAll(this.grid.answer.totals)) await this.decide("approve-all", { ...seen, filters }, proposed);
  }

  async export() {
    if (this.refusesForEdits()) return;
    const { seen, filters } = this;
    const approved = this.ticks.all.map(({ order }) => order).filter(({ status }) => status === "approved");
    const preview = await this.send("export/preview", { ...seen, filters });
    if (await mayExport(this.plan.export_to, preview)) await this.decide("export", seen, approved);
  }

  // What is typed but not approved would be on the screen and not in the decision.
  refusesForEdits() {
    this.grid.api?.stopEditing();
    const ids = this.ticks.edited.map(({ order }) => order.order_id);
    if (ids.length) tell(`Approve or clear your edits first: ${ids.join(", ")}.`, "bad");
    return ids.length > 0;
  }

  // The `decided` orders lose their ticks.
  async decide(path, body, decided) {
    const { message, is_warning } = await this.send(path, body);
    for (const order of decided) this.ticks.untick(order);
    tell(message, is_warning ? "warn" : "good");
    await this.reload();
  }

  // After a refusal the orders are shown as they stand. A failed export may have changed them, too.
  async send(path, body) {
    try {
      return await post(path, body);
    } catch (refusal) {
      await this.reload().catch(() => {}); // The first refusal is the one to tell.
      throw refusal;
    }
  }

  reload = () => (this.grid.isGone ? render() : Promise.all([this.grid.load(), refreshHeading()]));
}

async function ordersScreen(main, plan, view) {
  const screen = new OrdersScreen(plan, view);
  const options = (all, names) => [[undefined, all], ...names.map((name) => [name, heading(name)])];
  const choosers = [
    chooser("Start", [[undefined, "Due now"], ["all", "Whole horizon"]], view.when, (when) => change({ when })),
    chooser("Kind", options("All kinds", KINDS), view.kind, (kind) => change({ kind })),
    chooser("Status", options("Any status", Object.keys(STATUS_TONES)), view.status, (status) => change({ status })),
  ];
  main.replaceChildren(titled("Orders", ...choosers), screen.news, cards(screen.element()));
  await screen.grid.load();
}
