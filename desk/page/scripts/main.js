// The frame around the screens: the heading, the filters, and which screen the address asks for.

const SCREENS = {
  today: { label: "Today", draw: todayScreen },
  orders: { label: "Orders", draw: ordersScreen },
  stock: { label: "Stock", draw: stockScreen },
  capacity: { label: "Resources", draw: capacityScreen },
  replan: { label: "Replan", draw: replanScreen },
};
const part = (selector) => document.querySelector(selector);
let drawing = Promise.resolve();

// Screens are drawn in turn, so that a slow one never lands on top of a later one.
function render() {
  drawing = drawing.catch(() => {}).then(drawScreen);
  return drawing;
}

async function drawScreen() {
  keepToken();
  const main = part("main");
  const focused = document.activeElement;
  main.ariaBusy = "true";
  try {
    const plan = await get("plan", { network: currentView().network });
    showNetworks(plan);
    const view = currentView();
    if (!Object.hasOwn(SCREENS, view.screen)) view.screen = "today";
    if (plan.run_id == null) return showNoPlan(plan);
    showFrame(plan, view);
    closeGrids();
    await SCREENS[view.screen].draw(main, plan, view);
    if (!focused.isConnected && document.activeElement === document.body) (document.getElementById(focused.id) ?? main).focus({ preventScroll: true });
  } finally {
    main.ariaBusy = null;
  }
}

// With several networks the address names one, so that another's newer plan does not take its place.
function showNetworks({ network, networks = [] }) {
  const chosen = network ?? currentView().network;
  const hasChoice = networks.some((other) => other.network !== chosen);
  if (hasChoice && network != null) history.replaceState(null, "", address({ ...currentView(), network }));
  const label = (other) => (other.to_export ? `${other.network} (${whole(other.to_export)} to export)` : other.network);
  const choices = networks.map((other) => [other.network, label(other)]);
  if (!networks.some((other) => other.network === chosen)) choices.unshift([chosen, "Choose a network"]);
  const choose = (network) => go({ screen: currentView().screen, network });
  part("#networks").replaceChildren(hasChoice ? chooser("Network", choices, chosen, choose) : "");
}

// A decision changes what the heading can vouch for, and what waits to be exported.
async function refreshHeading() {
  const plan = await get("plan");
  if (plan.run_id !== shownPlan?.run_id) return;
  showFigures(plan);
  showNetworks(plan);
}

function showFrame(plan, view) {
  if (plan.run_id !== shownPlan?.run_id) showHeading(plan);
  shownPlan = plan;
  lastDays = plan.last_days;
  showFigures(plan);
  showHeld(plan);
  const link = ([screen, { label }], at) => {
    const attributes = { id: `to-${screen}`, href: address({ screen, ...filtersOf(view) }), "aria-current": screen === view.screen ? "page" : null };
    return html("a", { ...attributes, "aria-keyshortcuts": `Alt+${at + 1}` }, label);
  };
  part("nav").replaceChildren(...Object.entries(SCREENS).map(link));
  part("#site").value = view.site ?? "";
  if (document.activeElement !== part("#item")) part("#item").value = view.item ?? view.search ?? "";
  part("#clear").hidden = Object.values(filtersOf(view)).every((value) => value == null);
  part(".bar").hidden = false;
  document.title = `${SCREENS[view.screen].label} · Lanewise`;
}

function showFigures(plan) {
  const figure = ({ label, value, detail, alarming }) => html("div", { class: alarming ? "alarming" : null }, html("dt", {}, label), html("dd", {}, value), html("dd", {}, detail));
  part(".figures").replaceChildren(...plan.figures.map(figure));
}

function showHeading(plan) {
  const options = (names) => [...names].sort(compareText).map((name) => html("option", { value: name }, name));
  part("h1").textContent = plan.title;
  part("#site").replaceChildren(html("option", { value: "" }, "All sites"), ...options(plan.sites));
  part("#items").replaceChildren(...options(plan.items));
  part("footer .note").textContent = `Run ${plan.run_id}, planned from ${plan.source}.`;
}

function showHeld({ warning, held }) {
  const release = async () => {
    if (!(await confirmed("Release the held plan?", "It is published as it is, and becomes the plan to follow.", "Release"))) return;
    tell((await post("release", { run_id: held.run_id })).message);
    await render();
  };
  part("#notices").replaceChildren(
    warning ? html("p", { class: "notice" }, warning) : "",
    held ? html("p", { class: "notice" }, `A newer plan was held back. ${held.reason} `, html("a", { href: address({ screen: "replan" }) }, "Review it"), button("Release it", release, "plain")) : "",
  );
}

function showNoPlan(plan) {
  clearFrame();
  showHeld(plan);
  part("h1").textContent = "No plan yet";
  part("main").replaceChildren(html("div", { class: "card alone" }, html("p", {}, "No plan has been published. This page opens as soon as one is."), note("Make one with: lanewise run SOURCE")));
  setTimeout(render, 5000);
}

function clearFrame() {
  shownPlan = null;
  closeGrids();
  part(".bar").hidden = true;
  for (const selector of [".figures", "#notices", "footer .note"]) part(selector).replaceChildren();
}

function askForToken() {
  const input = html("input", { type: "password", id: "token", autocomplete: "off", required: "", pattern: " *[!-~]+ *" });
  const submit = (event) => {
    event.preventDefault();
    localStorage.setItem(TOKEN, input.value.trim());
    render();
  };
  const hint = note("Open the link that `lanewise desk` printed when it started, or give the value of LANEWISE_DESK_TOKEN.");
  const fields = html("div", { class: "tools" }, html("label", { for: "token" }, "Token"), input, html("button", { class: "button primary" }, "Open the desk"));
  clearFrame();
  part("#networks").replaceChildren();
  part("h1").textContent = "The desk needs its token";
  part("main").replaceChildren(html("form", { class: "card alone", onsubmit: submit }, fields, hint));
  input.focus();
}

part("#site").addEventListener("change", ({ target }) => change({ site: target.value }));
// A whole name chooses its item. Anything else is looked for within the names.
part("#item").addEventListener("change", ({ target: { value } }) => change(shownPlan.items.includes(value) ? { item: value, search: null } : { item: null, search: value }));
part("#clear").addEventListener("click", () => change({ site: null, item: null, search: null }));
addEventListener("keydown", (event) => {
  const tab = event.altKey && event.code.startsWith("Digit") && part("nav").children[Number(event.code.at(-1)) - 1];
  const searches = event.key === "/" && !event.target.matches("input, select");
  if (tab) tab.click();
  if (searches) part("#item").select();
  if (tab || searches) event.preventDefault();
});
addEventListener("beforeunload", (event) => Ticks.haveEdits() && event.preventDefault());
addEventListener("hashchange", render);
render();
