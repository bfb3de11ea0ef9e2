// The use of each limit in each period, the tightest limits first.

const FIRST_LIMITS = 15;
const SHADES = [
  { upTo: 0.5, label: "Under 50%", colour: "#e6edf4" },
  { upTo: 0.75, label: "50 to 75%", colour: "#b4cbe0" },
  { upTo: 0.9, label: "75 to 90%", colour: "#6f9cc4" },
  { upTo: 0.9999, label: "Over 90%", colour: COLOURS.main },
  { upTo: 1.0001, label: "Full", colour: COLOURS.warn },
  { upTo: Infinity, label: "Exceeded", colour: COLOURS.bad },
];

const useOf = ({ used, capacity }) => (capacity > 0 ? used / capacity : used > 0 ? Infinity : 0);

function heatMap(width, rows, periods, label) {
  const limits = [...groups(rows, "resource", "name").values()].map((cells) => ({
    ...cells[0],
    cells: new Map(cells.map((cell) => [cell.date, cell])),
    average: useOf({ used: sum(cells, "used"), capacity: sum(cells, "capacity") }),
  }));
  limits.sort(descending("average"));
  const every = Math.ceil((70 * periods.length) / Math.max(width - 300, 10 * periods.length));
  const dates = periods.map((date, at) => at % every === 0 && html("th", { colspan: Math.min(every, periods.length - at) }, label(date)));
  const body = html("tbody");
  const more = html("button", { class: "link", onclick: () => add(MORE_ROWS) }, `Show more of the ${whole(limits.length)} limits`);

  function add(count) {
    body.append(...limits.slice(body.rows.length, body.rows.length + count).map((limit) => heatRow(limit, periods, label)));
    more.hidden = body.rows.length === limits.length;
  }

  add(FIRST_LIMITS);
  const head = html("thead", {}, html("tr", {}, html("th"), html("th", { class: "number" }, "Average"), dates));
  return [html("div", { class: "scroll" }, html("table", { class: "heat" }, head, body)), legend(SHADES), more];
}

function heatRow({ resource, name, cells, average }, periods, label) {
  const size = `width: ${98 / periods.length}%`;
  const square = (date) => {
    const cell = cells.get(date);
    if (!cell) return html("td", { style: size });
    const { colour } = SHADES.find(({ upTo }) => useOf(cell) <= upTo);
    return html("td", { style: `${size}; background: ${colour}`, title: `${label(date)}: ${amount(cell.used)} of ${amount(cell.capacity)}` });
  };
  const heading = html("th", { scope: "row" }, name, " ", html("span", { class: "quiet" }, resource));
  return html("tr", {}, heading, html("th", { class: "number" }, percent(average)), periods.map(square));
}
