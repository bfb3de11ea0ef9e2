// Scenarios: one table of all, and a chart for each sweep.

function scenarioTable(plan) {
  const costs = [number("objective", "Cost"), number("difference", "Difference", signed), number("gap", "Gap", finePercent)];
  const service = [number("fill_rate", "Served", percent), number("short_quantity", "Short")];
  const words = [badge("remark", "Remark", () => "warn"), text("description", "Description", { kind: "prose" })];
  return table(plan.scenarios, [text("name", "Run"), ...costs, ...service, ...words], { empty: "None.", limit: 20 });
}

// Values that are all numbers, or all factors, are spaced to scale.
function sweepChart(runs, base, width) {
  const size = ({ value }) => Number(value.replace(/^x/i, ""));
  const toScale = runs.every((run) => Number.isFinite(size(run)) && /^x/i.test(run.value) === /^x/i.test(runs[0].value));
  if (toScale) runs = [...runs].sort((a, b) => size(a) - size(b));
  const series = [
    { label: "Cost", colour: COLOURS.main, values: runs.map((run) => run.objective) },
    runs.some((run) => run.gap > 1e-4) && { label: "Lower bound", colour: COLOURS.light, values: runs.map((run) => run.bound) },
    base.sweep == null && { label: heading(base.name), colour: COLOURS.grey, line: "dashed", values: runs.map(() => base.objective) },
  ];
  return lineChart(width, runs.map((run) => run.value), series.filter(Boolean), { fromZero: false, positions: toScale ? runs.map(size) : null });
}

function whatIfCards(plan) {
  const sweeps = [...groups(plan.scenarios.filter((run) => run.sweep != null), "sweep").values()];
  const charts = sweeps.map((runs, index) => [`sweep-${index}`, (plan, view, width) => sweepChart(runs, plan.scenarios[0], width)]);
  return { scenarios: scenarioTable, ...Object.fromEntries(charts) };
}
