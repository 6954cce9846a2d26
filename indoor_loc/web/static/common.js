// Holds what the editor and the live view share. Users' text only ever becomes text nodes.

export const $ = (id) => document.getElementById(id);
export const toLatLng = ([x, y]) => L.latLng(y, x);
export const toXY = ({ lat, lng }) => [Math.round(lng * 1000) / 1000, Math.round(lat * 1000) / 1000];
export const CONNECTOR_COLOURS = { stairs: "#3c9d58", escalator: "#e09b1a", lift: "#8a55c9", ramp: "#2a9aa8" };

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function hint(text, isError = false) {
  Object.assign($("hint"), { textContent: text, className: isError ? "error" : "" });
}

export function listInto(id, texts) {
  $(id).replaceChildren(...texts.map((text) => element("li", {}, text)));
}

export function optionsInto(id, names, chosen) {
  // New options would close a list that the user has open.
  if (JSON.stringify([...$(id).options].map(({ value }) => value)) !== JSON.stringify(names)) $(id).replaceChildren(...names.map((name) => new Option(name, name)));
  $(id).selectedIndex = Math.max(names.indexOf(chosen), 0);
}

/** With a body it posts: a file as it is, and anything else as JSON. */
export async function ask(path, body, query = {}) {
  const token = new URLSearchParams(location.search).get("token");
  const sent = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, {
    method: body === undefined ? "GET" : "POST",
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    body: sent,
    keepalive: sent?.length < 10000, // so that a small save outlives the tab
  }).catch((cause) => Promise.reject(new Error("The server does not answer. Is indoor-loc still running?", { cause })));
  const answer = await response.json().catch((cause) => (response.ok ? Promise.reject(new Error("The server's answer was cut off.", { cause })) : { error: response.statusText }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

export function makeMap() {
  const options = { crs: L.CRS.Simple, minZoom: -3, maxZoom: 8, zoomSnap: 0.25, preferCanvas: true };
  const map = L.map("map", { ...options, attributionControl: false, doubleClickZoom: false, zoomAnimation: false, fadeAnimation: false });
  L.control.scale({ imperial: false }).addTo(map);
  new ResizeObserver(() => map.invalidateSize()).observe($("map"));
  return map.setView([15, 25], 4);
}

/** Labels the places in view, as long as they are few enough to read. */
export function nameLayer(map) {
  const layer = L.layerGroup().addTo(map);
  let named = [];
  const draw = () => {
    layer.clearLayers();
    const seen = named.filter(({ at }) => map.getBounds().contains(at));
    for (const { name, at } of seen.length <= (map.getSize().x * map.getSize().y) / 9000 ? seen : []) {
      const label = L.tooltip(at, { permanent: true, direction: "center", className: "name" });
      layer.addLayer(label.setContent(element("span", {}, name)));
    }
  };
  map.on("moveend", draw);
  return (places) => {
    named = places;
    draw();
  };
}

export function showErrorsAsHints() {
  window.addEventListener("unhandledrejection", (event) => {
    hint(event.reason.message, true);
    if (event.reason.status || event.reason.cause) event.preventDefault(); // A request that failed is no fault of the script.
  });
}
