// Draws the editor's map, with the floor's picture, shapes and mesh, and passes clicks on to the current action.
import { $, element, hint, makeMap, nameLayer, toLatLng, toXY } from "../common.js";
import { kindOf, pathsOf } from "./kinds.js";
import { distance, lengthText, middleOf, placeText } from "./measures.js";
import { connection, currentFloor, featuresOn, floorNames, on, showFloor, state, tell } from "./store.js";

const SNAP_PX = 10; // a judgement of how exactly one clicks
export const map = makeMap();
const pictureLayer = L.layerGroup().addTo(map);
const meshLayer = L.layerGroup().addTo(map);
const shapeLayer = L.layerGroup().addTo(map);
const showNames = nameLayer(map);
const sketchLayer = L.layerGroup().addTo(map);
let meshFloors = [], shownPicture = "", shownFloorId, action = null, onPick = () => {};

export const pickWith = (handler) => (onPick = handler);

/**
 * Hands the map's clicks to `click`, until another action begins. Null ends it, and `end` may return a text for the user.
 * An action that gathers `points` can `show` them again, and is told `onOtherFloor`.
 */
export function begin(next) {
  const before = action;
  action = next;
  $("map").classList.toggle("drawing", Boolean(next));
  const outcome = before?.end?.();
  sketch([]);
  if (next || before) hint([outcome, next?.hint].filter(Boolean).join(" "));
}

export const finish = () => action?.finish?.();
export const hasSketch = () => Boolean(action?.points?.().length);

/** Returns whether there was one. */
export function takeBackPoint() {
  if (!hasSketch()) return false;
  action.points().pop();
  action.show();
  return true;
}

export function sketch(points) {
  sketchLayer.clearLayers();
  L.polyline(points.map(toLatLng), { color: "#1565c0", dashArray: "5", interactive: false }).addTo(sketchLayer);
  for (const point of points) L.circleMarker(toLatLng(point), { radius: 3, interactive: false }).addTo(sketchLayer);
  points.slice(1).forEach((point, n) => distance(points[n], point) && labelAt(middleOf(points[n], point), lengthText(distance(points[n], point))).addTo(sketchLayer));
  if (points.length) showPlace(points.at(-1));
  tell("status");
}

export function labelAt(point, text) {
  return L.tooltip(toLatLng(point), { permanent: true, direction: "top", className: "name length" }).setContent(element("span", {}, text));
}

export const showPlace = (point) => ($("place").value = placeText(point));

export function goTo(floor, point) {
  showFloor(floor);
  if (point) map.setView(toLatLng(point), Math.max(map.getZoom(), 4), { animate: false });
  else fit();
}

/** The floor below, or for the lowest the one above. */
export function neighbour() {
  const names = floorNames(), index = names.indexOf(state.floor);
  return names[index - 1] ?? names[index + 1];
}

export const pixelsApart = (a, b) => distance(a, b) * 2 ** map.getZoom();

/** The nearest corner within reach, or else the nearest edge, on this floor or its neighbour. */
export function snapped(latlng, except) {
  const point = toXY(latlng), corners = [], edges = [];
  const features = $("snap").checked ? [...featuresOn(state.floor), ...featuresOn(neighbour())] : [];
  for (const path of features.filter((each) => each !== except).flatMap(({ geometry }) => pathsOf(geometry))) {
    path.forEach((corner, n) => {
      corners.push(corner.slice(0, 2));
      if (!n) return;
      const { x, y } = L.LineUtil.closestPointOnSegment(L.point(point), L.point(path[n - 1]), L.point(corner));
      edges.push(toXY({ lng: x, lat: y }));
    });
  }
  const nearest = (candidates) =>
    candidates.filter((each) => pixelsApart(each, point) < SNAP_PX).sort((a, b) => pixelsApart(a, point) - pixelsApart(b, point))[0];
  return nearest(corners) ?? nearest(edges) ?? point;
}

function pictureBounds({ x, y, width, height, metres_per_pixel: size }) {
  return L.latLngBounds([y, x], [y + height * size, x + width * size]);
}

/** Shows the whole floor; with `ifLost`, only if none of it is in view. */
export function fit(ifLost = false) {
  const points = featuresOn(state.floor).flatMap(({ geometry }) => pathsOf(geometry)).flat();
  const bounds = L.latLngBounds(points.map(toLatLng)), picture = currentFloor()?.properties.picture;
  if (picture) bounds.extend(pictureBounds(picture));
  if (bounds.isValid() && !(ifLost && map.getBounds().intersects(bounds))) map.fitBounds(bounds, { padding: [20, 20], animate: false });
}

function drawPicture() {
  const picture = currentFloor()?.properties.picture;
  if (shownPicture === (shownPicture = JSON.stringify(picture))) return;
  pictureLayer.clearLayers();
  if (!picture) return;
  const url = `/api/picture?${new URLSearchParams(connection.named({ file: picture.file }))}`;
  L.imageOverlay(url, pictureBounds(picture), { pane: "tilePane", opacity: 0.8 }).on("error", () => (shownPicture = "")).addTo(pictureLayer);
}

function shape(feature, style) {
  const pointToLayer = (_, at) => L.circleMarker(at, { ...style, radius: 5 });
  return L.geoJSON(feature, { ...style, style, pointToLayer }).addTo(shapeLayer);
}

/** Points up a flight, as on an architect's plan. */
function arrowHead(from, to) {
  const head = element("div", { className: "arrow" });
  head.style.rotate = `${-Math.atan2(to[1] - from[1], to[0] - from[0])}rad`;
  return L.divIcon({ html: head, className: "", iconSize: [14, 14] });
}

function draw() {
  drawPicture();
  meshLayer.clearLayers();
  const floor = $("show-mesh").checked && meshFloors.find(({ name }) => name === state.floor);
  for (const [key, color, fillOpacity] of floor ? [["reached", "#7fa8d1", 0.2], ["unreached", "#e53935", 0.35]] : []) {
    const triangles = floor[key].map((corners) => [corners.map(toLatLng)]);
    L.polygon(triangles, { color, weight: 0.5, fillOpacity, interactive: false, smoothFactor: 0 }).addTo(meshLayer);
  }
  shapeLayer.clearLayers();
  for (const feature of featuresOn(neighbour()).filter(({ geometry }) => geometry && geometry.type !== "Point")) {
    shape(feature, { color: "#9aa5b1", weight: 1, dashArray: "2 5", fill: false, interactive: false });
  }
  // The largest first, so that a click finds the smallest.
  const boundsOf = ({ geometry }) => L.latLngBounds(pathsOf(geometry).flat().map(toLatLng));
  const size = (bounds) => (bounds.getEast() - bounds.getWest()) * (bounds.getNorth() - bounds.getSouth());
  const shapes = featuresOn(state.floor).filter(({ geometry }) => geometry).map((feature) => [feature, boundsOf(feature)]);
  for (const [feature] of shapes.sort(([, a], [, b]) => size(b) - size(a))) {
    const { colour, shape: type, isConnector } = kindOf(feature);
    const style = { color: colour, weight: type === "LineString" ? 3 : 1.5, fillOpacity: type === "Point" ? 0.8 : isConnector ? 0.4 : 0.05 };
    shape(feature, style).on("click", (event) => {
      if (action) return;
      L.DomEvent.stopPropagation(event);
      onPick(feature);
    });
  }
  const flights = shapes.filter(([{ properties }]) => properties.kind === "flight").map(([{ geometry }]) => pathsOf(geometry).flat());
  for (const path of flights.filter((each) => each.length > 1)) L.marker(toLatLng(path.at(-1)), { icon: arrowHead(...path.slice(-2)), interactive: false }).addTo(shapeLayer);
  const named = shapes.filter(([{ properties }]) => properties.name && properties.kind !== "floor");
  showNames(named.map(([{ properties }, bounds]) => ({ name: String(properties.name), at: bounds.getCenter() })));
}

export function showMesh(floors) {
  meshFloors = floors;
  draw();
}

map.on("click mousemove", ({ latlng }) => showPlace(toXY(latlng)));
map.on("click", ({ latlng }) => (action ? action.click(latlng) : onPick(null)));
map.on("mousemove", ({ latlng }) => action?.move?.(latlng));
$("show-mesh").onchange = draw;
on("change", draw);
on("change", () => shownFloorId === (shownFloorId = state.floorId) || action?.onOtherFloor?.());
