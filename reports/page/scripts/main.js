// Unpacks the plan, wires up the filters, and draws every card whenever a choice changes.

const plan = await unpack(document.getElementById("data").textContent);
lastDays = plan.last_days;
const volumes = new Map(plan.items.map(({ item, volume }) => [item, volume]));
for (const move of plan.moves) move.volume = move.quantity * (volumes.get(move.item) ?? 1);
const cards = { ...TODAY, ...SECTIONS, ...whatIfCards(plan) };
const view = { site: null, item: null, date: plan.periods[0], flowDate: null };
const dateLabel = { day: orSpan(weekDay), week: (date) => `Week of ${shortDay(date)}`, month }[plan.period];
const menus = {
  site: menu("site", "site", [null, ...plan.sites.map(({ site }) => site).sort(compareText)]),
  item: menu("item", "item", [null, ...plan.items.map(({ item }) => item).sort(compareText)]),
  date: menu("date", "date", plan.periods, dateLabel),
  flowDate: menu("flow-date", "flowDate", [null, ...plan.periods], dateLabel),
};

// Options go by position, since a browser trims and merges the spaces in their text.
function menu(id, key, values, label = String) {
  const select = document.getElementById(id);
  select.append(...values.filter((value) => value != null).map((value) => html("option", {}, label(value))));
  select.addEventListener("change", () => choose({ [key]: values[select.selectedIndex] }));
  return (value) => (select.selectedIndex = values.indexOf(value));
}

function choose(choices = {}) {
  Object.assign(view, choices);
  for (const [key, select] of Object.entries(menus)) select(view[key]);
  document.getElementById("clear").hidden = view.site == null && view.item == null;
  for (const [id, draw] of Object.entries(cards)) show(id, (width) => draw(plan, view, width));
}

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) choose(); // A phone also resizes as its address bar slides away.
  drawnWidth = innerWidth;
});
document.getElementById("clear").addEventListener("click", () => choose({ site: null, item: null }));
choose();
document.querySelector("main").removeAttribute("aria-busy");
