// The cards about the whole horizon.

const OUTCOMES = [
  { key: "on_time", label: "On time", colour: COLOURS.main },
  { key: "late", label: "Late", colour: COLOURS.warn },
  { key: "open", label: "Still open", colour: COLOURS.light },
  { key: "lost", label: "Lost", colour: COLOURS.other },
  { key: "short", label: "Short", colour: COLOURS.bad },
];

// Litres and kegs cannot share an axis, so a chart shows one unit at a time. `draw` gets that unit's rows.
function oneUnit(rows, view, draw) {
  const byUnit = groups(rows, "unit");
  const units = [...byUnit.keys()].sort((a, b) => byUnit.get(b).length - byUnit.get(a).length);
  const shown = byUnit.has(view.unit) ? view.unit : units[0];
  const choice = (unit) => html("button", { "aria-pressed": String(unit === shown), onclick: () => choose({ unit }) }, unit ?? "no named unit");
  return [units.some(Boolean) && html("p", { class: "units" }, "In", units.map(choice)), ...[draw(byUnit.get(shown) ?? [])].flat()];
}

function serviceChart(width, rows, plan) {
  const total = byPeriod(plan, rows);
  const series = OUTCOMES.map((outcome) => ({ ...outcome, values: total(outcome.key) })).filter(({ values }) => values.some(Boolean));
  return series.length ? columnChart(width, periodLabels(plan), series) : nothing("No demand.");
}

function levelsChart(width, rows, plan, view) {
  if (!rows.length) return nothing("No stock is held.");
  const total = byPeriod(plan, rows);
  const limits = [
    { label: "Safety level", colour: COLOURS.warn, line: "level", values: total("safety_level") },
    { label: "Limit", colour: COLOURS.bad, line: "level", values: view.site == null || view.item == null ? [] : total("max_stock", null) },
  ];
  const stock = { label: "Stock", colour: COLOURS.main, values: total("quantity") };
  return lineChart(width, periodLabels(plan), [stock, ...limits.filter(({ values }) => values.some(Boolean))]);
}

// One row for each value of the keys, with its volume and its load in words.
function loadsOf(moves, ...keys) {
  return [...groups(moves, ...keys).values()].map((rows) => ({ ...rows[0], volume: sum(rows, "volume"), load: quantities(rows) }));
}

// Lanes and carriers go straight from site to site; a tour is drawn leg by leg.
function linksOf(moves, view) {
  const direct = loadsOf(chosen(moves, view).filter(({ kind }) => kind !== "tour"), "origin", "destination", "via", "kind");
  const legs = toursOf(moves, view).flatMap((rows) => {
    const path = [rows[0].origin, ...distinct(rows, "destination"), rows[0].origin];
    return path.slice(1).map((destination, at) => ({ origin: path[at], destination, via: rows[0].via, kind: "tour", times: 1 }));
  });
  return [...direct, ...totals(legs, ["origin", "destination", "via", "kind"], ["volume", "times"])];
}

const flowsOn = (plan, { flowDate }) => (flowDate == null ? plan.moves : plan.moves.filter(({ date }) => date === flowDate));

const SECTIONS = {
  costs: (plan, view) => costBars(chosen(plan.costs, view), view),

  service: (plan, view, width) => oneUnit(chosen(plan.service, view), view, (rows) => serviceChart(width, rows, plan)),

  map(plan, view, width) {
    plan.structure ??= totals(plan.moves, ["origin", "destination", "via"], ["volume"]);
    const links = linksOf(flowsOn(plan, view), view);
    return networkChart(width, { sites: plan.sites, links, structure: plan.structure, site: view.site, onPick: (site) => choose({ site }) });
  },

  routes(plan, view) {
    const flows = loadsOf(chosen(flowsOn(plan, view), view), "origin", "destination", "via").sort(descending("volume"));
    const all = sum(flows, "volume") || 1;
    const shares = totals(flows, ["via"], ["volume"]).sort(descending("volume"));
    const bars = shares.map(({ via, volume }) => ({ label: via, value: volume, remark: `${percent(volume / all)} of the volume`, colour: colourOf(via, plan.structure) }));
    const columns = [text("origin", "From"), text("destination", "To"), text("via", "By"), LOAD];
    return [bars.length > 1 && barList(bars), table(flows, columns, { empty: "Nothing moves.", limit: 14 })];
  },

  levels: (plan, view, width) => oneUnit(chosen(plan.stock, view), view, (rows) => levelsChart(width, rows, plan, view)),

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
    return table(chosen(plan.cover, view), [SITE, text("item", "Item", { format: focus }), text("unit", "Unit"), ...levels, ...risks], { empty: "No stock is held." });
  },

  expiring: (plan, view) => table(chosen(plan.expiring, view), COLUMNS.expiring, { empty: "No stock is about to expire." }),

  waste: (plan, view) => table(chosen(plan.waste, view), COLUMNS.waste, { empty: "Nothing is written off." }),

  load(plan, view, width) {
    const rows = chosen(plan.resources, view);
    return rows.length ? loadCharts(width, rows, plan) : nothing("This site has no resources.");
  },

  use(plan, view, width) {
    const rows = chosen(plan.capacity, view);
    return rows.length ? heatMap(width, rows, plan.periods, periodLabel(plan)) : nothing("No limit applies.");
  },

  bottlenecks(plan, view) {
    const leftOut = plan.explanation_notes.find(({ topic }) => topic === "bottlenecks");
    return table(chosen(plan.bottlenecks, view), COLUMNS.bottlenecks, { empty: leftOut?.note ?? "One more unit of any limit would save nothing.", limit: 5 });
  },

  gap({ objective, bound }) {
    const bars = [{ label: "This plan", value: objective }, { label: "Lower bound", value: bound, colour: COLOURS.light }];
    return barList(bars.filter(({ value }) => value != null));
  },
};
