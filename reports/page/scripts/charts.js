// Bars, columns and lines. A series is { label, colour, values } and may be drawn as a dashed `line`.

const COLOURS = Object.fromEntries(["main", "light", "warn", "bad", "other", "grey"].map((name) => [name, `var(--${name})`]));
const PLOT = { height: 240, top: 10, right: 10, bottom: 26, left: 54 };

function roundTicks(low, high) {
  if (low === high) [low, high] = low === 0 ? [0, 1] : [low - Math.abs(low) / 10, high + Math.abs(high) / 10];
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

// Axes with a band for each label, evenly spaced or at its position. `marks` draws, given the scales and a band's width.
function plot(width, labels, [low, high], marks, positions) {
  const { height, top, right, bottom, left } = PLOT;
  const ticks = roundTicks(low, high);
  const band = (width - left - right) / labels.length;
  const along = (index) => (positions ? (positions[index] - positions[0]) / (positions.at(-1) - positions[0] || 1) * (labels.length - 1) : index);
  const x = (index) => left + band * (along(index) + 0.5);
  const y = (value) => height - bottom - ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (height - top - bottom);
  const room = 8 + 6.5 * extent(labels.map((label) => label.length))[1];
  const named = labels.reduce((kept, _, at) => (kept.length && x(at) - x(kept.at(-1)) < room ? kept : [...kept, at]), []);
  const grid = ticks.map((tick) => [
    svg("line", { class: "rule", x1: left, x2: width - right, y1: y(tick), y2: y(tick) }),
    svg("text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, compact(tick)),
  ]);
  const names = named.map((at) => svg("text", { x: x(at), y: height - 7, "text-anchor": "middle" }, labels[at]));
  const longer = labels.longerFrom > 0 ? longerPeriods(x(labels.longerFrom) - band / 2, width - right) : [];
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" }, longer, grid, names, marks(x, y, band));
}

// Shades the weeks and months that follow days: their bands are as narrow as a day's, and hold more.
function longerPeriods(from, to) {
  const { height, top, bottom } = PLOT;
  const shade = svg("rect", { x: from, y: top, width: to - from, height: height - top - bottom, fill: "var(--rule)", opacity: 0.5 });
  return [shade, svg("text", { x: to, y: top - 1, "text-anchor": "end" }, "Longer periods")];
}

// An unseen strip over each band, which names its values when pointed at.
function readouts(labels, series, x, band) {
  return labels.map((label, at) => {
    const lines = series.filter(({ values }) => values[at] != null).map((one) => `${one.label}: ${amount(one.values[at])}`);
    const strip = { class: "readout", x: x(at) - band / 2, y: 0, width: band, height: PLOT.height - PLOT.bottom };
    return svg("rect", strip, tip([label, ...lines].join("\n")));
  });
}

// Stacked columns, with any `lines` over them.
function columnChart(width, labels, series, lines = []) {
  const below = (count, at) => series.slice(0, count).reduce((total, { values }) => total + values[at], 0);
  const tallest = extent([...labels.map((_, at) => below(series.length, at)), ...lines.flatMap(({ values }) => values)])[1];
  const chart = plot(width, labels, [0, tallest], (x, y, band) => {
    const thick = Math.min(band * 0.72, 56);
    const block = (colour, at, from, to) => svg("rect", { x: x(at) - thick / 2, y: y(to), width: thick, height: Math.max(y(from) - y(to), 0), fill: colour });
    const blocks = series.flatMap(({ colour }, layer) => labels.map((_, at) => block(colour, at, below(layer, at), below(layer + 1, at))));
    return [blocks, lineMarks(lines, x, y, band), readouts(labels, [...series, ...lines], x, band)];
  });
  return [chart, legend([...series, ...lines])];
}

function lineMarks(series, x, y, band) {
  // A level holds for its whole period, so it is drawn as steps.
  const level = (value, at, joined) => `${joined ? "L" : "M"}${x(at) - band / 2},${y(value)}h${band}`;
  const point = (value, at, joined) => `${joined ? "L" : "M"}${x(at)},${y(value)}`;
  return series.flatMap(({ values, colour, line }) => {
    const step = line === "level" ? level : point;
    const path = values.map((value, at) => (value == null ? "" : step(value, at, values[at - 1] != null))).join("");
    const dots = line || band < 12 ? [] : values.map((value, at) => value != null && svg("circle", { cx: x(at), cy: y(value), r: 3, fill: colour }));
    return [svg("path", { class: `series ${line ?? ""}`, d: path, stroke: colour }), ...dots];
  });
}

function lineChart(width, labels, series, { fromZero = true, positions } = {}) {
  const range = extent([fromZero ? 0 : null, ...series.flatMap(({ values }) => values)]);
  const marks = (x, y, band) => [lineMarks(series, x, y, band), readouts(labels, series, x, positions ? 24 : band)];
  return [plot(width, labels, range, marks, positions), legend(series)];
}

// One labelled bar for each { label, value, colour, remark }.
function barList(bars) {
  const longest = extent(bars.map(({ value }) => Math.abs(value)))[1] || 1;
  const row = ({ label, value, colour = COLOURS.main, remark = "" }) => [
    html("span", {}, label),
    html("span", {}, html("i", { style: `width: ${(100 * Math.abs(value)) / longest}%; background: ${colour}` })),
    html("span", { class: "number" }, amount(value)),
    html("span", { class: "number quiet" }, remark),
  ];
  return html("div", { class: "bars" }, bars.map(row));
}

function costBars(costs, view) {
  const kinds = totals(costs, ["kind"], ["cost"]).filter(({ cost }) => Math.abs(cost) >= 0.005);
  if (!kinds.length) return nothing("No costs.");
  const spent = sum(kinds.filter(({ cost }) => cost > 0), "cost");
  const bar = ({ kind, cost }) => ({ label: heading(kind), value: cost, ...(cost > 0 ? { remark: percent(cost / spent) } : { colour: COLOURS.light }) });
  const left = view.item == null ? "" : " Costs that items share, such as trips, are left out.";
  return [barList(kinds.sort(descending("cost")).map(bar)), note(`${amount(sum(kinds, "cost"))} in all.${left}`)];
}
