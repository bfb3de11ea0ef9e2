// The map of flows and tours.

const MOST_LINKS = 1500;
const ROLES = { supplier: "Makes or buys", hub: "Passes on", customer: "Has demand" };
const CARRIERS = [COLOURS.main, COLOURS.warn, COLOURS.other, "#3b8f76", "#a4577f", "#7d7a2c", COLOURS.grey];
const colourOf = (via, structure) => CARRIERS[distinct(structure, "via").indexOf(via) % CARRIERS.length];

// `links` are drawn; `structure` holds the whole plan's, so that sites and colours stay put under a filter.
function networkChart(width, { sites, links, structure, site, onPick }) {
  const mapped = sites.every(({ latitude, longitude }) => latitude != null && longitude != null);
  const { height, places, pixelsPerKm } = mapped ? mapLayout(sites, width) : layeredLayout(sites, structure, width);
  const carriers = distinct(structure, "via");
  const colours = new Map(carriers.map((via) => [via, colourOf(via, structure)]));
  const drawn = [...links].sort(descending("volume")).slice(0, MOST_LINKS);
  const line = (link) => {
    const thickness = 1 + 6 * Math.sqrt(link.volume / (drawn[0].volume || 1));
    const path = curve(places.get(link.origin), places.get(link.destination), carriers.indexOf(link.via), mapped);
    const style = { class: `flow ${link.kind}`, d: path, stroke: colours.get(link.via), "stroke-width": link.kind === "tour" ? 1.6 : thickness };
    const load = link.kind === "tour" ? `driven ${link.times} time${link.times > 1 ? "s" : ""}` : link.load;
    return svg("path", style, tip(`${link.origin} → ${link.destination}\n${link.via}: ${load}`));
  };
  const marker = ({ site: name, role }) => {
    const { x, y } = places.get(name);
    const attributes = { class: `site ${role}${name === site ? " chosen" : ""}`, onclick: () => onPick(name === site ? null : name) };
    if (role === "supplier") return svg("rect", { ...attributes, x: x - 6, y: y - 6, width: 12, height: 12, rx: 2 }, tip(name));
    return svg("circle", { ...attributes, cx: x, cy: y, r: role === "hub" ? 6.5 : sites.length > 60 ? 3 : 4.5 }, tip(name));
  };
  const marks = [drawn.map(line), sites.map(marker), siteLabels(sites, places, width, site, mapped), mapped && scaleBar(pixelsPerKm, height)];
  const keys = totals(drawn, ["via", "kind"], []).map(({ via, kind }) => ({ label: via, colour: colours.get(via), line: kind === "tour" ? "dashed" : "solid" }));
  const roles = distinct(sites, "role").map((role) => ({ label: ROLES[role], line: role }));
  return [
    svg("svg", { class: "network", viewBox: `0 0 ${width} ${height}`, role: "img" }, marks),
    legend([...keys, ...roles]),
    links.length > MOST_LINKS && note(`The ${whole(MOST_LINKS)} largest of ${whole(links.length)} flows. Choose a site to see all of its own.`),
  ];
}

// Each mode bends by its own amount, so that two on one pair of sites are both seen.
function curve(from, to, rank, mapped) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const bend = (mapped || dx <= 0 ? 0.08 : 0) + 0.05 * (rank % 4);
  return `M${from.x},${from.y}Q${from.x + dx / 2 + dy * bend},${from.y + dy / 2 - dx * bend} ${to.x},${to.y}`;
}

// Name the chosen site, then the others from the top of the network down, wherever there is room.
function siteLabels(sites, places, width, chosenSite, mapped) {
  const rank = ({ site, role }) => (site === chosenSite ? -1 : Object.keys(ROLES).indexOf(role));
  const taken = [...places.values()].map(({ x, y }) => ({ left: x - 4, right: x + 4, y }));
  return [...sites].sort((a, b) => rank(a) - rank(b)).map(({ site, role }) => {
    const { x, y } = places.get(site);
    const label = clipped(site, 24);
    const length = 6.3 * label.length;
    const [after, before, above, below] = [[x + 10, y], [x - 10 - length, y], [x - length / 2, y - 17], [x - length / 2, y + 17]];
    const clearOfLines = { supplier: [before, above], hub: [above, below], customer: [after, above] }[role];
    const spots = mapped ? [after, before, above, below] : clearOfLines;
    const boxes = spots.map(([left, y]) => ({ left, right: left + length, y })).filter(({ left, right }) => left >= 0 && right <= width);
    const clear = (box) => taken.every((other) => box.right < other.left || other.right < box.left || Math.abs(box.y - other.y) > 11);
    const box = boxes.find(clear) ?? (site === chosenSite ? boxes[0] : null);
    if (!box) return null;
    taken.push(box);
    const anchor = box.right < x ? { x: box.right, "text-anchor": "end" } : { x: box.left };
    return svg("text", { class: "place", y: box.y + 4, ...anchor }, label);
  });
}

function scaleBar(pixelsPerKm, height) {
  const km = roundTicks(0, 300 / pixelsPerKm)[1];
  const path = `M14,${height - 18}v5h${km * pixelsPerKm}v-5`;
  return [svg("path", { class: "scale", d: path }), svg("text", { x: 20 + km * pixelsPerKm, y: height - 12 }, `${fine(km)} km`)];
}
