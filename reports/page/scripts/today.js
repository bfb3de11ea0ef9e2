// What needs action. Each card is drawn from the plan, the reader's choices and its own width.

const ITEMS_NAMED = 3;
const GRAVE = ["short", "breach"];

// "Milk 12, Bread 8 and 3 more", the largest first.
function manifest(moves) {
  const loads = totals(moves.filter((move) => move.quantity > 0), ["item"], ["quantity"]).sort(descending("quantity"));
  const named = loads.slice(0, ITEMS_NAMED).map(({ item, quantity }) => `${item} (${amount(quantity)})`);
  return named.join(", ") + (loads.length > ITEMS_NAMED ? ` and ${loads.length - ITEMS_NAMED} more` : "");
}

// Whole tours, each as its rows, wherever one of the rows concerns the choice.
function toursOf(moves, view) {
  return [...groups(moves.filter((move) => move.kind === "tour"), "date", "tour").values()].filter((rows) => chosen(rows, view).length);
}

const TODAY = {
  exceptions(plan, view) {
    const issue = badge("issue", "Issue", (row) => (GRAVE.includes(row.issue) ? "bad" : "warn"));
    const columns = [issue, text("site", "Site"), text("item", "Item"), day("date", "Date"), number("quantity", "Quantity"), text("why", "Why", { kind: "prose" })];
    return table(chosen(plan.exceptions, view), columns, { empty: "None: all demand is served on time, and every rule is kept.", limit: 5 });
  },

  dispatch(plan, view) {
    const lane = (row) => [row.origin, row.destination, row.via].join("\0");
    const trips = new Map(plan.trips.filter(({ date }) => date === view.date).map((row) => [lane(row), row]));
    const moves = chosen(plan.moves.filter(({ date, kind }) => date === view.date && kind !== "tour"), view);
    const loads = [...groups(moves, "origin", "destination", "via", "arrive_date").values()].map((rows) => ({
      ...rows[0],
      ...trips.get(lane(rows[0])),
      quantity: sum(rows, "quantity"),
      items: manifest(rows),
    }));
    const route = [text("origin", "From"), text("destination", "To"), text("via", "By"), day("arrive_date", "Arrives")];
    const load = [number("trips", "Trips"), number("load_factor", "Full", percent), number("quantity", "Quantity"), text("items", "Items", { kind: "prose" })];
    return table(loads, [...route, ...load], { empty: "Nothing leaves in this period." });
  },

  tours(plan, view) {
    const figures = new Map(plan.tours.filter(({ date }) => date === view.date).map((tour) => [tour.tour, tour]));
    const tours = toursOf(plan.moves.filter(({ date }) => date === view.date), view).map((rows) => ({
      ...figures.get(rows[0].tour),
      route: [...groups(rows, "stop").values()].map((stop) => `${stop[0].destination} (${amount(sum(stop, "quantity"))})`).join(" → "),
      items: manifest(rows),
    }));
    const route = [text("vehicle", "Vehicle"), text("depot", "Depot"), text("route", "Stops", { kind: "prose" }), text("items", "Items", { kind: "prose" })];
    const effort = [number("load_factor", "Full", percent), number("distance", "Distance", whole), number("hours", "Hours")];
    return table(tours, [...route, ...effort], { empty: "No tour is driven in this period." });
  },

  make(plan, view) {
    const orders = chosen(plan.production.filter(({ date }) => date === view.date), view);
    const columns = [text("site", "Site"), text("item", "Item"), day("ready_date", "Ready"), number("quantity", "Quantity")];
    return table(orders, columns, { empty: "Nothing is made or bought in this period." });
  },

  changes(plan, view) {
    const change = badge("change", "Change", (row) => (row.change === "cancelled" ? "warn" : ""));
    const what = [text("kind", "Kind"), day("date", "Date"), text("origin", "From"), text("destination", "To"), text("via", "By"), text("item", "Item")];
    const quantities = [number("previous_quantity", "Was"), number("quantity", "Now"), number("difference", "Difference", signed)];
    const empty = plan.hasPrevious ? "Nothing has changed." : "There is no earlier plan to compare with.";
    return table(chosen(plan.changes, view), [change, ...what, ...quantities], { empty, limit: 5 });
  },
};
