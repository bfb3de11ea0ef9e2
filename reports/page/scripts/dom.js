// Building elements. Children that are strings become text nodes, so a name is never read as markup.

const SVG = "http://www.w3.org/2000/svg";
const NARROWEST = 240; // A page that is hidden, or between two sizes, has no width at all.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") node.style.cssText = value; // The desk's security policy refuses the attribute.
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(2).filter((child) => child != null && child !== false);
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);
const tip = (text) => svg("title", {}, text);
const nothing = (text) => html("p", { class: "nothing" }, text);
const note = (text) => html("p", { class: "note" }, text);

// Fill a card with what `draw` makes of the width that it has.
function show(id, draw) {
  const body = document.querySelector(`#${id} .body`);
  if (body) body.replaceChildren(...present([draw(Math.max(body.clientWidth, NARROWEST))]));
}

function legend(entries) {
  const key = ({ label, colour, line }) => html("li", {}, html("i", { class: line, style: `--colour: ${colour}` }), label);
  return html("ul", { class: "legend" }, entries.map(key));
}
