// The hours of each machine, line or crew, against those that it has.

const FIRST_RESOURCES = 6;
const LOAD_GAP = 24;
const LOAD_WIDTH = 380;

function loadCharts(width, rows, plan) {
  const resources = [...groups(rows, "site", "resource").values()].map((cells) => ({
    cells,
    average: cells.every((cell) => cell.regular_hours != null) ? useOf({ used: sum(cells, "hours"), capacity: sum(cells, "regular_hours") }) : null,
  }));
  resources.sort(descending("average"));
  const across = Math.max(Math.min(Math.floor(width / LOAD_WIDTH), resources.length), 1);
  const each = (width - LOAD_GAP * (across - 1)) / across;
  const frame = html("div", { class: "loads", style: `grid-template-columns: repeat(${across}, minmax(0, 1fr)); column-gap: ${LOAD_GAP}px` });
  const more = html("button", { class: "link", onclick: add }, `Show more of the ${whole(resources.length)} resources`);

  function add() {
    const shown = frame.children.length;
    frame.append(...resources.slice(shown, shown + FIRST_RESOURCES).map((resource) => loadChart(each, resource, plan)));
    more.hidden = frame.children.length === resources.length;
  }

  add();
  return [frame, more];
}

function loadChart(width, { cells, average }, plan) {
  const total = byPeriod(plan, cells);
  const overtime = total("overtime_hours");
  const worked = [{ label: "Worked", colour: COLOURS.main, values: total("hours").map((hours, at) => hours - overtime[at]) }];
  if (overtime.some(Boolean)) worked.push({ label: "Overtime", colour: COLOURS.warn, values: overtime });
  const limit = { label: "Regular hours", colour: COLOURS.bad, line: "level", values: total("regular_hours", null) };
  const remarks = [cells[0].site, Number.isFinite(average) && `${percent(average)} used`, overtime.some(Boolean) && `${amount(sum(cells, "overtime_hours"))} h overtime`];
  const title = html("h4", {}, cells[0].resource, " ", html("span", { class: "quiet" }, remarks.filter(Boolean).join(" · ")));
  return html("div", {}, title, columnChart(width, periodLabels(plan), worked, limit.values.some((hours) => hours != null) ? [limit] : []));
}
