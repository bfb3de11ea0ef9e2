// The plan's tables: unpacking, filtering and summing them.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { tables, ...facts } = await new Response(stream).json();
  return { ...facts, ...Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, rowsOf(table)])) };
}

// A column is a list of values, or of positions in its `levels`.
function rowsOf({ height, columns }) {
  const rows = Array.from({ length: height }, () => ({}));
  for (const { name, values, levels } of columns) {
    values.forEach((value, index) => (rows[index][name] = levels && value != null ? levels[value] : value));
  }
  return rows;
}

// The rows that concern the chosen site and item. A table without the column is not narrowed by it.
function chosen(rows, { site, item }) {
  if (!rows.length || (site == null && item == null)) return rows;
  const places = ["site", "origin", "destination", "depot"].filter((column) => column in rows[0]);
  const anySite = site == null || !places.length;
  const anyItem = item == null || !("item" in rows[0]);
  return rows.filter((row) => (anyItem || row.item === item) && (anySite || places.some((place) => row[place] === site)));
}

function groups(rows, ...keys) {
  const found = new Map();
  for (const row of rows) {
    const key = keys.length === 1 ? row[keys[0]] : keys.map((name) => row[name]).join("\0");
    if (found.has(key)) found.get(key).push(row);
    else found.set(key, [row]);
  }
  return found;
}

// One row for each value of the keys, with the measures summed.
function totals(rows, keys, measures) {
  return [...groups(rows, ...keys).values()].map((group) => ({
    ...Object.fromEntries(keys.map((key) => [key, group[0][key]])),
    ...Object.fromEntries(measures.map((measure) => [measure, sum(group, measure)])),
  }));
}

// A function from a column to its total in each period.
function byPeriod(plan, rows) {
  const found = groups(rows, "date");
  return (column, missing = 0) => plan.periods.map((date) => (found.get(date)?.some((row) => row[column] != null) ? sum(found.get(date), column) : missing));
}

// What the rows hold, with a figure for each unit, as in "120 litre, 4 keg".
function quantities(rows) {
  const parts = totals(rows.filter((row) => row.quantity > 0), ["unit"], ["quantity"]);
  return parts.map(({ unit, quantity }) => inUnit(amount(quantity), unit)).join(", ") || "0";
}

const sum = (rows, column) => rows.reduce((total, row) => total + (row[column] ?? 0), 0);
const distinct = (rows, column) => [...new Set(rows.map((row) => row[column]))];
const descending = (column) => (a, b) => b[column] - a[column];

function extent(values) {
  const known = values.filter((value) => value != null);
  return [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
}
