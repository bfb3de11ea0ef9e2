// A table that sorts by any column and draws only the rows asked for, so that its size does not matter.

const FIRST_ROWS = 8;
const MORE_ROWS = 50;
const { compare: compareText } = new Intl.Collator("en", { numeric: true });

const text = (key, label, more = {}) => ({ key, label, format: String, ...more });
const number = (key, label, format = amount, more = {}) => ({ key, label, format, kind: "number", ...more });
const day = (key, label) => ({ key, label, format: weekDay, kind: "day" });
const badge = (key, label, tone) => text(key, label, { format: (value, row) => html("span", { class: `badge ${tone(row)}` }, value) });

function table(rows, columns, { empty, limit = FIRST_ROWS }) {
  if (!rows.length) return nothing(empty);
  const used = columns.filter(({ key }) => rows.some((row) => row[key] != null));
  const frame = html("div");
  let order = {};

  function sortBy({ key, kind }) {
    order = { key, sign: order.key === key ? -order.sign : kind === "number" ? -1 : 1 };
    const compare = kind === "number" ? (a, b) => a - b : (a, b) => compareText(String(a ?? ""), String(b ?? ""));
    rows = [...rows].sort((a, b) => order.sign * compare(a[key], b[key]));
    draw();
  }

  function heading(column) {
    const direction = order.key === column.key ? (order.sign > 0 ? "ascending" : "descending") : null;
    const button = html("button", { onclick: () => sortBy(column) }, column.label);
    return html("th", { class: column.kind, "aria-sort": direction }, button);
  }

  function footer() {
    const more = html("button", { class: "link", onclick: () => draw(MORE_ROWS) }, "Show more");
    return html("p", { class: "note" }, `${whole(limit)} of ${whole(rows.length)} rows. `, more);
  }

  function draw(more = 0) {
    limit += more;
    const cell = (row, { key, kind, format }) => html("td", { class: kind }, row[key] == null ? "" : format(row[key], row));
    const lines = rows.slice(0, limit).map((row) => html("tr", {}, used.map((column) => cell(row, column))));
    const grid = html("table", {}, html("thead", {}, html("tr", {}, used.map(heading))), html("tbody", {}, lines));
    frame.replaceChildren(html("div", { class: "scroll" }, grid), rows.length > limit ? footer() : "");
  }

  draw();
  return frame;
}
