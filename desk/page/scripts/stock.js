// Stock by period: a row for each site and item, or one of them in full with its chart and its reasons.

const MEASURES = [
  ["opening", "Opening"],
  ["received", "In"],
  ["issued", "Out"],
  ["closing", "Closing"],
  ["demand", "Demand"],
  ["missed", "Not on time"],
  ["waste", "Waste"],
  ["safety_level", "Safety level"],
  ["cover", "Days of cover"],
];
const OPTIONAL_MEASURES = ["missed", "waste"];
const STOCK_LEGEND = [
  { label: "Demand is not served on time", colour: "#f3c1bc" },
  { label: "Below the safety level", colour: "#f8dcab" },
];

// `cell` gives the ledger and the measure that a row shows.
function periodColumns(plan, cell) {
  const width = plan.period === "month" ? 96 : 84;
  return plan.periods.map((date, at) => {
    const value = (row) => cell(row).ledger[cell(row).measure][at];
    const isBelow = ({ ledger }) => ledger.closing[at] < ledger.safety_level[at] - 0.005;
    const flagged = (data, measure) => cell(data).flags?.includes(measure) ?? true;
    const cellClassRules = {
      zero: ({ value }) => value === 0,
      missed: ({ data }) => flagged(data, "missed") && cell(data).ledger.missed[at] > 0,
      below: ({ data }) => flagged(data, "closing") && isBelow(cell(data)),
    };
    return number(date, periodLabel(plan)(date), amount, { grid: { hide: false, sortable: false, minWidth: lastDays[date] ? 136 : width, flex: 1, valueGetter: ({ data }) => value(data), cellClassRules } });
  });
}

const pinned = (column, width) => ({ ...column, grid: { pinned: "left", sortable: false, flex: null, ...(width && { width }) } });

async function stockScreen(main, plan, view) {
  if (view.site != null && view.item != null) return stockPointScreen(main, plan, view);
  const measure = MEASURES.some(([key]) => key === view.measure) ? view.measure : "closing";
  const grid = new PagedGrid("Stock by period", {
    path: "stock",
    params: filtersOf(view),
    columns: [pinned(SITE, 150), pinned(ITEM, 150), pinned(text("unit", "Unit"), 70), ...periodColumns(plan, (ledger) => ({ ledger, measure }))],
    empty: "No site holds or needs such an item.",
    onOpen: openStock,
  });
  const about = "Those with demand that is not served on time come first, then those that hold stock. Open a row for its ledger, its chart and its reasons.";
  main.replaceChildren(
    titled("Stock", chooser("Measure", MEASURES, measure, (measure) => change({ measure }))),
    cards(card("stock", `${new Map(MEASURES).get(measure)}, by site and item`, about, [grid.element, legend(STOCK_LEGEND)])),
  );
  await grid.load();
}

async function stockPointScreen(main, plan, { site, item }) {
  const [{ rows: [ledger] }, { problems }] = await Promise.all([get("stock", { site, item }), get("problems", { site, item })]);
  const back = html("a", { class: "button", href: address({ screen: "stock" }) }, "All stock");
  if (!ledger) return main.replaceChildren(titled(`${item} at ${site}`, back), problemNotice(problems), cards(card("ledger", "Ledger", "", nothing("The plan has no stock, demand or orders for this item here."))));
  const edit = html("a", { class: "button", href: address({ screen: "orders", site, item, when: "all" }) }, "Change its orders");
  const orders = new PagedGrid("Orders", { path: "orders", params: { site, item }, columns: ORDER_COLUMNS, empty: "It has no orders." });
  const frame = html("div");
  main.replaceChildren(
    titled(`${item} at ${site}`, edit, back),
    problemNotice(problems),
    cards(
      card("chart", "Stock and demand", ledger.unit ? `In ${ledger.unit}.` : "", [], ""),
      card("why", "Why", "", nothing("Tracing the plan…"), ""),
      card("ledger", "Ledger", "Open a period for the reasons of that period alone. Out is all that is served, used, sent or written off.", frame),
      card("its-orders", "Orders", "", orders.element),
    ),
  );
  show("chart", (width) => stockChart(width, plan, ledger));

  const why = main.querySelector("#why");
  let asked;
  async function tellWhy(date) {
    asked = date;
    const { paragraphs } = await get("why", { site, item, date });
    if (asked !== date) return;
    why.querySelector("h3").textContent = date ? `Why, for ${periodLabel(plan)(date)}` : "Why";
    const whole = date ? button("Whole horizon", () => tellWhy(), "plain") : "";
    why.querySelector(".body").replaceChildren(...paragraphs.map((words) => html("p", {}, words)), whole);
  }

  const rows = MEASURES.filter(([key]) => !OPTIONAL_MEASURES.includes(key) || ledger[key].some(Boolean)).map(([measure, label]) => ({ ledger, measure, label, flags: [measure] }));
  const columns = [pinned(text("label", ""), 130), ...periodColumns(plan, (row) => row)];
  createGrid(frame, "Ledger", {
    columnDefs: columns.map((column) => columnDefinition(column, rows)),
    rowData: rows,
    rowClassRules: { total: ({ data }) => data.measure === "closing" },
    onOpen: (_, key) => tellWhy(key === "label" ? undefined : key),
  });
  await orders.load();
  tellWhy(); // It can take a while on a large plan, and the screen is of use without it.
}

function stockChart(width, plan, ledger) {
  const some = ({ values }) => values.some(Boolean);
  const demand = [
    { label: "Demand served on time", colour: COLOURS.light, values: ledger.demand.map((wanted, at) => wanted - ledger.missed[at]) },
    { label: "Not on time", colour: COLOURS.bad, values: ledger.missed },
    { label: "Sent or used", colour: "#c9d0d8", values: ledger.passed_on },
    { label: "Waste", colour: COLOURS.other, values: ledger.waste },
  ];
  const safety = [{ label: "Safety level", colour: COLOURS.warn, line: "level", values: ledger.safety_level }];
  return columnChart(width, periodLabels(plan), demand.filter(some), [{ label: "Closing stock", colour: COLOURS.main, values: ledger.closing }, ...safety.filter(some)]);
}
