// Where each site is drawn: by its coordinates, or else in layers from suppliers to customers.

const MARGIN = 30;

function mapLayout(sites, width) {
  const [south, north] = extent(sites.map((site) => site.latitude));
  const longitudes = acrossDateLine(sites.map((site) => site.longitude));
  const [west, east] = extent(longitudes);
  const squeeze = Math.cos(((south + north) / 2) * (Math.PI / 180));
  const [wide, tall] = [(east - west) * squeeze || 1e-6, north - south || 1e-6];
  const scale = Math.min((width - 3 * MARGIN) / wide, 560 / tall);
  const height = Math.max(tall * scale + 2 * MARGIN, 200);
  const place = (site, index) => ({
    x: width / 2 + (longitudes[index] - (west + east) / 2) * squeeze * scale,
    y: height / 2 - (site.latitude - (south + north) / 2) * scale,
  });
  return { height, pixelsPerKm: scale / 111.2, places: new Map(sites.map((site, index) => [site.site, place(site, index)])) };
}

function acrossDateLine(longitudes) {
  const span = (values) => extent(values)[1] - extent(values)[0];
  const shifted = longitudes.map((longitude) => (longitude + 360) % 360);
  return span(shifted) < span(longitudes) - 1 ? shifted : longitudes;
}

function layeredLayout(sites, links, width) {
  const layers = layersOf(sites, links);
  const height = Math.min(Math.max(extent(layers.map((layer) => layer.length))[1] * 26, 180), 720) + 2 * MARGIN;
  const side = Math.min(width / 6, 130);
  const senders = groups(links, "destination");
  const places = new Map();
  // Sites sit near those that supply them, which keeps the lines from crossing.
  const pull = (site) => {
    const placed = (senders.get(site) ?? []).filter(({ origin }) => places.has(origin));
    return placed.reduce((total, link) => total + link.volume * places.get(link.origin).y, 0) / (sum(placed, "volume") || 1);
  };
  layers.forEach((layer, depth) => {
    const x = layers.length > 1 ? side + (depth * (width - 2 * side)) / (layers.length - 1) : width / 2;
    const ordered = layer.map((site) => ({ site, pull: Math.round(pull(site)) })).sort((a, b) => a.pull - b.pull);
    ordered.forEach(({ site }, row) => places.set(site, { x, y: MARGIN + ((row + 0.5) * (height - 2 * MARGIN)) / layer.length }));
  });
  return { height, places };
}

// Customers come last, served or not. Before them, peel off the sites that nothing left sends to; in a cycle, the busiest.
function layersOf(sites, links) {
  const customers = new Set(sites.filter(({ role }) => role === "customer").map(({ site }) => site));
  const layers = [];
  let names = sites.map(({ site }) => site).filter((site) => !customers.has(site));
  while (names.length) {
    const receivers = new Set(links.map((link) => link.destination));
    const free = names.filter((name) => !receivers.has(name));
    const layer = new Set(free.length ? free : [totals(links, ["origin"], ["volume"]).sort(descending("volume"))[0].origin]);
    layers.push([...layer]);
    names = names.filter((name) => !layer.has(name));
    links = links.filter((link) => !layer.has(link.origin) && !layer.has(link.destination));
  }
  return customers.size ? [...layers, [...customers].sort(compareText)] : layers;
}
