// The cards about the whole horizon.

const OUTCOMES = [
  { key: "on_time", label: "On time", colour: COLOURS.main },
  { key: "late", label: "Late", colour: COLOURS.warn },
  { key: "open", label: "Still open", colour: COLOURS.light },
  { key: "lost", label: "Lost", colour: COLOURS.other },
  { key: "short", label: "Short", colour: COLOURS.bad },
];

const periodLabel = (plan) => (plan.period === "month" ? month : shortDay);
const periodLabels = (plan) => plan.periods.map(periodLabel(plan));
const heading = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

// A function from a column to its total in each period.
function byPeriod(plan, rows) {
  const found = groups(rows, "date");
  return (column, missing = 0) => plan.periods.map((date) => (found.get(date)?.some((row) => row[column] != null) ? sum(found.get(date), column) : missing));
}

// Lanes and carriers go straight from site to site; a tour is drawn leg by leg.
function linksOf(moves, view) {
  const direct = totals(chosen(moves, view).filter(({ kind }) => kind !== "tour"), ["origin", "destination", "via", "kind"], ["quantity"]);
  const legs = toursOf(moves, view).flatMap((rows) => {
    const path = [rows[0].origin, ...distinct(rows, "destination"), rows[0].origin];
    return path.slice(1).map((destination, at) => ({ origin: path[at], destination, via: rows[0].via, kind: "tour", times: 1 }));
  });
  return [...direct, ...totals(legs, ["origin", "destination", "via", "kind"], ["quantity", "times"])];
}

const flowsOn = (plan, { flowDate }) => (flowDate == null ? plan.moves : plan.moves.filter(({ date }) => date === flowDate));

const SECTIONS = {
  costs(plan, view) {
    const kinds = totals(chosen(plan.costs, view), ["kind"], ["cost"]).filter(({ cost }) => Math.abs(cost) >= 0.005);
    if (!kinds.length) return nothing("No costs.");
    const spent = sum(kinds.filter(({ cost }) => cost > 0), "cost");
    const bar = ({ kind, cost }) => ({ label: heading(kind), value: cost, ...(cost > 0 ? { remark: percent(cost / spent) } : { colour: COLOURS.light }) });
    const left = view.item == null ? "" : " Costs that items share, such as trips, are left out.";
    return [barList(kinds.sort(descending("cost")).map(bar)), note(`${amount(sum(kinds, "cost"))} in all.${left}`)];
  },

  service(plan, view, width) {
    const total = byPeriod(plan, chosen(plan.service, view));
    const series = OUTCOMES.map((outcome) => ({ ...outcome, values: total(outcome.key) })).filter(({ values }) => values.some(Boolean));
    return series.length ? columnChart(width, periodLabels(plan), series) : nothing("No demand.");
  },

  map(plan, view, width) {
    plan.structure ??= totals(plan.moves, ["origin", "destination", "via"], ["quantity"]);
    const links = linksOf(flowsOn(plan, view), view);
    return networkChart(width, { sites: plan.sites, links, structure: plan.structure, site: view.site, onPick: (site) => choose({ site }) });
  },

  routes(plan, view) {
    const flows = totals(chosen(flowsOn(plan, view), view), ["origin", "destination", "via"], ["quantity"]).sort(descending("quantity"));
    const all = sum(flows, "quantity");
    const shares = totals(flows, ["via"], ["quantity"]).sort(descending("quantity"));
    const bars = shares.map(({ via, quantity }) => ({ label: via, value: quantity, remark: percent(quantity / all), colour: colourOf(via, plan.structure) }));
    const columns = [text("origin", "From"), text("destination", "To"), text("via", "By"), number("quantity", "Quantity")];
    return [bars.length > 1 && barList(bars), table(flows, columns, { empty: "Nothing moves.", limit: 14 })];
  },

  levels(plan, view, width) {
    const rows = chosen(plan.stock, view);
    if (!rows.length) return nothing("No stock is held.");
    const total = byPeriod(plan, rows);
    const limits = [
      { label: "Safety level", colour: COLOURS.warn, line: "level", values: total("safety_level") },
      { label: "Limit", colour: COLOURS.bad, line: "level", values: view.site == null || view.item == null ? [] : total("max_stock", null) },
    ];
    const stock = { label: "Stock", colour: COLOURS.main, values: total("quantity") };
    return lineChart(width, periodLabels(plan), [stock, ...limits.filter(({ values }) => values.some(Boolean))]);
  },

  storage(plan, view, width) {
    const limits = groups(chosen(plan.capacity, view), "resource");
    const rows = limits.get("storage") ?? limits.get("peak storage");
    if (!rows) return nothing("No storage limit applies.");
    const total = byPeriod(plan, rows);
    return lineChart(width, periodLabels(plan), [
      { label: limits.has("storage") ? "Used" : "Used at the peak", colour: COLOURS.main, values: total("used", null) },
      { label: "Limit", colour: COLOURS.bad, line: "level", values: total("capacity", null) },
    ]);
  },

  cover(plan, view) {
    const focus = (name, { site, item }) => html("button", { class: "link", onclick: () => choose({ site, item }) }, name);
    const levels = [number("average_stock", "Average"), number("lowest_stock", "Lowest"), number("safety_level", "Highest safety level")];
    const risks = [number("below_safety", "Furthest below it"), number("days_of_cover", "Days of cover")];
    return table(chosen(plan.cover, view), [text("site", "Site"), text("item", "Item", { format: focus }), ...levels, ...risks], { empty: "No stock is held." });
  },

  use(plan, view, width) {
    const rows = chosen(plan.capacity, view);
    return rows.length ? heatMap(width, rows, plan.periods, periodLabel(plan)) : nothing("No limit applies.");
  },

  bottlenecks(plan, view) {
    const columns = [text("detail", "Limit", { kind: "prose" }), day("date", "Date"), number("short_saved", "Less short"), number("saving", "Saves")];
    const leftOut = plan.explanation_notes.find(({ topic }) => topic === "bottlenecks");
    return table(chosen(plan.bottlenecks, view), columns, { empty: leftOut?.note ?? "One more unit of any limit would save nothing.", limit: 5 });
  },

  gap({ objective, bound }) {
    const bars = [{ label: "This plan", value: objective }, { label: "Lower bound", value: bound, colour: COLOURS.light }];
    return barList(bars.filter(({ value }) => value != null));
  },
};
