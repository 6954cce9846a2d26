// Shows the selected shape with its handles and lengths, and moves it or its corners.
import { isFloor } from "./changes.js";
import { $, hint, toLatLng, toXY } from "../common.js";
import { kindOf, pathsOf } from "./kinds.js";
import { distance, lengthText, middleOf } from "./measures.js";
import { change } from "./store.js";
import { labelAt, map, pixelsApart, showPlace, snapped } from "./view.js";

// These are judgements.
const MAX_HANDLES = 300; // more would slow the map
const SHORTEST_DRAG_PX = 5; // a shorter one is a click
const SHORTEST_LABELLED_PX = 40;

const renderer = L.svg(); // whose paths can tell whether a point is in them
const outlineLayer = L.featureGroup().addTo(map);
const handleLayer = L.layerGroup().addTo(map);
let shown = null, isHeld = false, afterRelease = null;

function handle(point, className, moved) {
  const feature = shown, icon = L.divIcon({ className, iconSize: [14, 14] });
  const marker = L.marker(toLatLng(point), { icon, draggable: true }).addTo(handleLayer);
  marker.on("drag", () => showPlace(snapped(marker.getLatLng(), feature)));
  return marker.on("dragend", () => change(`reshape ${kindOf(feature).label}`, () => moved(snapped(marker.getLatLng(), feature))));
}

function drawOutline(geometry) {
  const style = { renderer, color: "#1565c0", weight: 12, opacity: 0.25, fillOpacity: 0.08, interactive: false };
  outlineLayer.clearLayers();
  L.geoJSON(geometry, { ...style, style, pointToLayer: (_, at) => L.circleMarker(at, style) }).addTo(outlineLayer);
}

export function showHandles(feature) {
  // A handle that is replaced while it is held would lose its drag.
  afterRelease = isHeld ? () => showHandles(feature) : null;
  if (isHeld) return;
  handleLayer.clearLayers();
  outlineLayer.clearLayers();
  shown = feature?.geometry && !$("map").classList.contains("drawing") ? feature : null;
  if (!shown) return;
  drawOutline(feature.geometry);
  const isRing = feature.geometry.type.endsWith("Polygon"), bounds = map.getBounds();
  const corners = pathsOf(feature.geometry).flatMap((path) => path.slice(0, isRing ? -1 : undefined).map((point, n) => ({ path, point, n })));
  const seen = corners.filter(({ point }) => bounds.contains(toLatLng(point)));
  if (seen.length > MAX_HANDLES) return hint("Zoom in to move this shape's corners.");
  for (const { path, point, n } of seen) {
    const closed = () => isRing && (path[path.length - 1] = [...path[0]]);
    const corner = handle(point, "handle", (to) => (Object.assign(point, to), closed()));
    corner.on("dblclick contextmenu", () => path.length > (isRing ? 4 : 2) && change("remove a corner", () => (path.splice(n, 1), closed())));
    if (path[n + 1] && pixelsApart(point, path[n + 1]) > SHORTEST_LABELLED_PX) {
      const middle = middleOf(point, path[n + 1]);
      handle(middle, "handle middle", (to) => path.splice(n + 1, 0, to));
      labelAt(middle, lengthText(distance(point, path[n + 1]))).addTo(handleLayer);
    }
  }
}

function isOnOutline(event) {
  const { x, y } = map.mouseEventToLayerPoint(event), point = new DOMPoint(x, y);
  const paths = outlineLayer.getLayers().flatMap((group) => group.getLayers()).flatMap((layer) => layer.getElement?.() ?? []);
  return paths.some((path) => path.isPointInStroke(point) || (path.getAttribute("fill") !== "none" && path.isPointInFill(point)));
}

function shifted(geometry, [dx, dy]) {
  const copy = JSON.parse(JSON.stringify(geometry));
  for (const point of pathsOf(copy).flat()) Object.assign(point, toXY({ lng: point[0] + dx, lat: point[1] + dy }));
  return copy;
}

/** The corner that is nearest to where the shape was taken hold of snaps. */
function dragShape(down) {
  if (!shown || isFloor(shown) || down.button || !down.isPrimary || down.target.closest(".handle, .leaflet-control") || !isOnOutline(down)) return;
  const feature = shown, held = toXY(map.mouseEventToLatLng(down)), listening = new AbortController(), { signal } = listening;
  const corner = pathsOf(feature.geometry).flat().reduce((a, b) => (distance(a, held) <= distance(b, held) ? a : b));
  let shift = null;
  const moveTo = (event) => {
    const at = toXY(map.mouseEventToLatLng(event));
    if (!event.isPrimary || (!shift && pixelsApart(at, held) < SHORTEST_DRAG_PX)) return;
    const to = snapped(toLatLng([corner[0] + at[0] - held[0], corner[1] + at[1] - held[1]]), feature);
    shift = [to[0] - corner[0], to[1] - corner[1]];
    handleLayer.clearLayers();
    drawOutline(shifted(feature.geometry, shift));
    labelAt(at, `moved ${lengthText(distance(to, corner))}`).addTo(handleLayer);
  };
  const end = ({ type }) => {
    setTimeout(() => listening.abort()); // after the click that follows
    map.dragging.enable();
    if (shift && type === "pointerup") change(`move ${kindOf(feature).label}`, () => (feature.geometry = shifted(feature.geometry, shift)));
    else showHandles(feature);
  };
  map.dragging.disable();
  window.addEventListener("pointermove", moveTo, { signal });
  for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, end, { signal, once: true });
  window.addEventListener("click", (event) => shift && event.stopPropagation(), { signal, capture: true });
}

function release() {
  if (!isHeld) return;
  isHeld = false;
  setTimeout(() => afterRelease?.()); // once the drag has ended
}

$("map").addEventListener("pointerdown", dragShape, { capture: true });
$("map").addEventListener("pointerdown", ({ target, button }) => (isHeld = !button && Boolean(target.closest(".handle"))), { capture: true });
for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, release, { capture: true });
