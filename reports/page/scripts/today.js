// What needs action. Each card is drawn from the plan, the reader's choices and its own width.

const ITEMS_NAMED = 3;
const GRAVE = ["short", "breach"];

// What a load holds, the largest first.
function manifest(moves) {
  const loads = totals(moves.filter((move) => move.quantity > 0), ["item"], ["quantity"]).sort(descending("quantity"));
  return loads.map(({ item, quantity }) => `${item} (${amount(quantity)})`);
}

// The first few, and a button for the rest.
function abridged(parts) {
  if (parts.length <= ITEMS_NAMED) return parts.join(", ");
  const showAll = ({ target }) => target.parentNode.replaceChildren(parts.join(", "));
  return [`${parts.slice(0, ITEMS_NAMED).join(", ")} and `, html("button", { class: "link", onclick: showAll }, `${parts.length - ITEMS_NAMED} more`)];
}

const ITEMS = text("items", "Items", { kind: "prose", format: abridged });

// Whole tours, each as its rows, wherever one of the rows concerns the choice.
function toursOf(moves, view) {
  return [...groups(moves.filter((move) => move.kind === "tour"), "date", "tour").values()].filter((rows) => chosen(rows, view).length);
}

const TODAY = {
  exceptions(plan, view) {
    const issue = badge("issue", "Issue", (row) => (GRAVE.includes(row.issue) ? "bad" : "warn"));
    const spells = [...groups(chosen(plan.exceptions, view), "issue", "site", "item", "cause").values()].map((rows) => ({
      ...rows[0],
      last: rows.at(-1).date,
      quantity: sum(rows, "quantity"),
    }));
    const issues = distinct(spells, "issue");
    spells.sort((a, b) => issues.indexOf(a.issue) - issues.indexOf(b.issue) || b.quantity - a.quantity);
    const when = text("date", "When", { kind: "day", format: (date, { last }) => (date === last ? weekDay(date) : `${shortDay(date)} to ${shortDay(last)}`) });
    const columns = [issue, text("site", "Site"), text("item", "Item"), when, number("quantity", "Quantity"), text("why", "Why", { kind: "prose" })];
    return table(spells, columns, { empty: "None: all demand is served on time, and every rule is kept.", limit: 5 });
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
    const route = [text("origin", "From"), text("destination", "To"), text("via", "By"), number("quantity", "Quantity"), day("arrive_date", "Arrives")];
    const load = [number("trips", "Trips"), number("load_factor", "Full", percent), ITEMS];
    return table(loads, [...route, ...load], { empty: "Nothing leaves in this period." });
  },

  tours(plan, view) {
    const figures = new Map(plan.tours.filter(({ date }) => date === view.date).map((tour) => [tour.tour, tour]));
    const tours = toursOf(plan.moves.filter(({ date }) => date === view.date), view).map((rows) => ({
      ...figures.get(rows[0].tour),
      route: [...groups(rows, "stop").values()].map((stop) => `${stop[0].destination} (${amount(sum(stop, "quantity"))})`).join(" → "),
      items: manifest(rows),
    }));
    const route = [text("vehicle", "Vehicle"), text("depot", "Depot"), text("route", "Stops", { kind: "prose" }), ITEMS];
    const effort = [number("load_factor", "Full", percent), number("distance", "Distance", whole), number("hours", "Hours")];
    return table(tours, [...route, ...effort], { empty: "No tour is driven in this period." });
  },

  make(plan, view) {
    const orders = chosen(plan.production.filter(({ date }) => date === view.date), view);
    const columns = [text("site", "Site"), text("item", "Item"), number("quantity", "Quantity"), day("ready_date", "Ready")];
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
