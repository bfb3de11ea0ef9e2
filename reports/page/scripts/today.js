// What needs action. Each card is drawn from the plan, the reader's choices and its own width.

const ITEMS_NAMED = 3;

// What a load holds, the largest first.
function manifest(moves) {
  const loads = totals(moves.filter((move) => move.quantity > 0), ["item", "unit"], ["quantity"]).sort(descending("quantity"));
  return loads.map(({ item, unit, quantity }) => `${item} (${inUnit(amount(quantity), unit)})`);
}

// The first few, and a button for the rest.
function abridged(parts) {
  if (parts.length <= ITEMS_NAMED) return parts.join(", ");
  const showAll = ({ target }) => target.parentNode.replaceChildren(parts.join(", "));
  return [`${parts.slice(0, ITEMS_NAMED).join(", ")} and `, html("button", { class: "link", onclick: showAll }, `${parts.length - ITEMS_NAMED} more`)];
}

const ITEMS = text("items", "Items", { kind: "prose", format: abridged });
const LOAD = number("volume", "Quantity", (_, { load }) => load); // Loads in different units sort by their volume.

// Whole tours, each as its rows, wherever one of the rows concerns the choice.
function toursOf(moves, view) {
  return [...groups(moves.filter((move) => move.kind === "tour"), "date", "tour").values()].filter((rows) => chosen(rows, view).length);
}

function stopOf(rows) {
  const { destination, hour } = rows[0];
  return `${hour == null ? "" : `${clock(hour)} `}${destination} (${quantities(rows)})`;
}

// What is bought, or what is made, from the chosen period.
function supplies(plan, view, kind, processLabel, empty) {
  const orders = chosen(plan.production.filter((row) => row.date === view.date && (row.kind ?? "make") === kind), view);
  return table(orders, [SITE, ITEM, text("process", processLabel), quantity(), day("ready_date", "Ready"), number("cost", "Cost", money)], { empty });
}

const TODAY = {
  exceptions: (plan, view) => table(chosen(plan.spells, view), COLUMNS.exceptions, { empty: "None: all demand is served on time, and the plan breaks no rule.", limit: 5 }),

  dispatch(plan, view) {
    const lane = (row) => [row.origin, row.destination, row.via].join("\0");
    const trips = new Map(plan.trips.filter(({ date }) => date === view.date).map((row) => [lane(row), row]));
    const moves = chosen(plan.moves.filter(({ date, kind }) => date === view.date && kind !== "tour"), view);
    const loads = [...groups(moves, "origin", "destination", "via", "arrive_date").values()].map((rows) => ({
      ...rows[0],
      ...trips.get(lane(rows[0])),
      volume: sum(rows, "volume"),
      load: quantities(rows),
      items: manifest(rows),
    }));
    const route = [text("origin", "From"), text("destination", "To"), text("via", "By"), LOAD, day("arrive_date", "Arrives")];
    const load = [number("trips", "Trips"), number("load_factor", "Full", percent), ITEMS];
    return table(loads, [...route, ...load], { empty: "Nothing leaves in this period." });
  },

  tours(plan, view) {
    const figures = new Map(plan.tours.filter(({ date }) => date === view.date).map((tour) => [tour.tour, tour]));
    const tours = toursOf(plan.moves.filter(({ date }) => date === view.date), view).map((rows) => ({
      ...figures.get(rows[0].tour),
      route: [...groups(rows, "stop").values()].map(stopOf).join(" → "),
      items: manifest(rows),
    }));
    const route = [text("vehicle", "Vehicle"), text("depot", "Depot"), text("route", "Stops", { kind: "prose" }), ITEMS];
    const effort = [number("load_factor", "Full", percent), number("distance", "Distance", whole), number("hours", "Hours")];
    return table(tours, [...route, ...effort], { empty: "No tour is driven in this period." });
  },

  make: (plan, view) => supplies(plan, view, "make", "Process", "Nothing is made in this period."),

  buy: (plan, view) => supplies(plan, view, "buy", "From", "Nothing is bought in this period."),

  changes(plan, view) {
    const empty = plan.hasPrevious ? "Nothing has changed." : "There is no earlier plan to compare with.";
    return table(chosen(plan.changes, view), COLUMNS.changes, { empty, limit: 5 });
  },
};
