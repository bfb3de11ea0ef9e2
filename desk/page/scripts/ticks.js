// The orders that are ticked, each as the planner saw it, with what was typed into it.
// They outlast paging, filters and newer plans, but an order that has changed loses its tick.

const SEEN_COLUMNS = ["status", "quantity", "date"];

class Ticks {
  static #byNetwork = new Map();

  static of(network) {
    if (!Ticks.#byNetwork.has(network)) Ticks.#byNetwork.set(network, new Ticks());
    return Ticks.#byNetwork.get(network);
  }

  static haveEdits = () => [...Ticks.#byNetwork.values()].some((ticks) => ticks.edited.length);

  #byId = new Map();
  #reviews = 0;
  news = []; // What became of ticks and edits while the planner was not looking, until it is dismissed.

  get all() {
    return [...this.#byId.values()];
  }

  // Only these are acted on.
  get shown() {
    return this.all.filter((tick) => tick.isShown);
  }

  get edited() {
    return this.all.filter((tick) => Object.keys(tick.edits).length);
  }

  has = (id) => this.#byId.has(id);
  editOf = (order, key) => this.#byId.get(order.order_id)?.edits[key];
  untick = (order) => this.#byId.delete(order.order_id);
  clear = () => this.#byId.clear();

  tick(order) {
    if (!this.has(order.order_id)) this.#byId.set(order.order_id, { order, edits: {}, isShown: true });
    return this.#byId.get(order.order_id);
  }

  edit(order, key, reading) {
    if (reading.value === order[key]) delete this.#byId.get(order.order_id)?.edits[key];
    else this.tick(order).edits[key] = reading;
  }

  // Compare each tick with its order in the plan `runId` as it stands now.
  async review(runId, filters) {
    const number = ++this.#reviews;
    const ticks = this.all;
    const isNewPlan = this.runId !== runId;
    const { rows } = ticks.length ? await post("ticked", { order_ids: [...this.#byId.keys()], filters }) : { rows: [] };
    if (number !== this.#reviews) return;
    const standing = new Map(rows.map((order) => [order.order_id, order]));
    for (const tick of ticks) {
      const now = standing.get(tick.order.order_id);
      if (now && SEEN_COLUMNS.every((key) => now[key] === tick.order[key])) tick.isShown = now.is_shown;
      else if (this.untick(tick.order)) this.news.push(lossOf(tick, now));
    }
    const kept = this.edited.length;
    if (isNewPlan && kept) this.news.push(`A newer plan has been published. What you had typed into ${counted(kept, "order")} was kept for you to approve.`);
    this.runId = runId;
  }
}

function lossOf({ order, edits }, now) {
  const fate = now ? `is now ${now.status}, ${exact(now.quantity)} on ${weekDay(now.date)}` : "is no longer in the plan";
  const typed = Object.entries(edits).map(([key, { value, typed }]) => `${key} ${value ?? typed}`);
  const lost = typed.length ? `Your edit (${typed.join(", ")}) was not approved, and is cleared.` : "Its tick is cleared.";
  return `${order.order_id}, ${order.item} for ${order.destination}, ${fate}. ${lost}`;
}
