// Buttons, cards, dialogs and addresses.

// While its action is under way a button ignores clicks, so that nothing is sent twice.
function button(label, action, kind = "") {
  const element = html("button", { class: `button ${kind}`, type: "button" }, label);
  element.addEventListener("click", async () => {
    if (element.ariaDisabled === "true" || element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    try {
      await action();
    } finally {
      element.ariaBusy = null;
    }
  });
  return element;
}

// A button that is really disabled would drop the keyboard's focus.
const setEnabled = (element, enabled) => (element.ariaDisabled = String(!enabled));

// `choices` are [value, label].
function chooser(label, choices, value, onChoose) {
  const select = html("select", { "aria-label": label, id: `choose-${label}` }, choices.map(([, words]) => html("option", {}, words)));
  select.selectedIndex = Math.max(choices.findIndex(([choice]) => choice === value), 0);
  select.addEventListener("change", () => onChoose(choices[select.selectedIndex][0]));
  return select;
}

function card(id, title, about, content = [], size = "wide") {
  return html("div", { class: `card ${size}`, id }, html("h3", {}, title), about && note(about), html("div", { class: "body" }, content));
}

const cards = (...children) => html("div", { class: "cards" }, children);
const titled = (title, ...tools) => html("div", { class: "title" }, html("h2", {}, title), html("div", { class: "tools" }, tools));
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

// Resolves to whether the planner agreed. `more` are elements to show below the detail.
function confirmed(question, detail, verb, ...more) {
  const answers = [button("Not now", () => dialog.close()), button(verb, () => dialog.close("yes"), "primary")];
  const dialog = html("dialog", { "aria-label": question }, html("h2", {}, question), html("p", {}, detail), more, html("div", { class: "tools" }, answers));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}

// Everything on view is in the address, so that Back, Reload and bookmarks work.
function currentView() {
  const [screen, params] = location.hash.slice(1).split("?");
  return { ...Object.fromEntries(new URLSearchParams(params)), screen };
}

const address = ({ screen, ...params }) => `#${screen}?${query({ network: currentView().network, ...params })}`;
const go = (view) => (location.hash = address(view));
const change = (choices) => go({ ...currentView(), ...choices });
const filtersOf = ({ site, item, search }) => ({ site, item, search });

// A row's own site and item, in the stock screen.
function openStock(row) {
  const site = row.site ?? row.destination ?? row.origin;
  go({ screen: row.item == null ? "capacity" : "stock", site, item: row.item });
}
