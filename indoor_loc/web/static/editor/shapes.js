// Draws new shapes, and changes the one that is selected.
import { floorsOf, isFloor } from "./changes.js";
import { $, element, hint } from "../common.js";
import { showHandles } from "./dragging.js";
import { ShapeDraft } from "./draft.js";
import { showFields } from "./fields.js";
import { FIRST_RARE_KIND, KINDS, kindOf } from "./kinds.js";
import { sizeText } from "./measures.js";
import { change, floorNameOf, floorNames, on, state } from "./store.js";
import { begin, map, pickWith, pixelsApart, sketch, snapped } from "./view.js";

const SAME_CORNER_PX = 8; // a judgement of how exactly one clicks
const HINTS = {
  Point: "Click to place it. Esc stops.",
  LineString: "Click each point, then the last one again. Ctrl+Z takes back a point, and Esc cancels.",
  Polygon: "Click each corner, then the first one again. Ctrl+Z takes back a corner, and Esc cancels.",
};
let selected = null;

function add(kind, geometry) {
  const { isConnector } = KINDS[kind], names = floorNames(), index = names.indexOf(state.floor);
  const other = isConnector && (names[index + 1] ?? names[index - 1]);
  const where = other ? { floors: names.filter((name) => name === other || name === state.floor) } : { floor: state.floor };
  const named = kind === "landmark" ? { name: "Landmark" } : {};
  selected = { type: "Feature", properties: { kind, ...where, ...named }, geometry };
  change(`draw ${KINDS[kind].label}`, (plan) => plan.features.push(selected));
}

function startDrawing(kind, button) {
  if (!state.floor) return hint("Add a floor first.", true);
  const { shape, label, hint: howTo = HINTS[shape] } = KINDS[kind], draft = new ShapeDraft(shape);
  const points = () => draft.pointsOn(state.floorId), show = () => sketch(points());
  const take = (geometry) => {
    if (geometry) add(kind, geometry);
    show();
  };
  const onOtherFloor = () => {
    const waiting = draft.floors.filter((id) => id !== state.floorId).flatMap((id) => floorNameOf(id) ?? []);
    hint(waiting.length ? `The unfinished ${label} waits on floor ${waiting.join(", ")}. ${howTo}` : howTo);
    show();
  };
  const end = () => {
    button.ariaPressed = false;
    showSelection();
    return draft.floors.length ? `The unfinished ${label} was dropped.` : "";
  };
  const click = (latlng) => take(draft.click(state.floorId, snapped(latlng), (a, b) => pixelsApart(a, b) < SAME_CORNER_PX));
  const move = (latlng) => sketch([...points(), snapped(latlng)]);
  begin({ hint: howTo, points, click, move, show, onOtherFloor, end, finish: () => take(draft.finish(state.floorId)) });
  button.ariaPressed = true;
  select(null);
}

function serve({ target: { value: name, checked } }) {
  const floors = floorNames().filter((each) => (each === name ? checked : floorsOf(selected).includes(each)));
  change("change the floors served", () => Object.assign(selected.properties, floors.length > 1 ? { floors, floor: undefined } : { floors: undefined, floor: floors[0] }));
}

/** The boxes are used again, because one that is replaced under the pointer loses its click. */
function showFloorsServed() {
  const names = floorNames(), box = () => element("label", {}, element("input", { type: "checkbox", onchange: serve }), element("span"));
  if ($("served").children.length !== names.length) $("served").replaceChildren("Serves", ...names.map(box));
  names.forEach((name, n) => {
    const [input, text] = $("served").children[n].children;
    Object.assign(input, { value: name, checked: floorsOf(selected).includes(name), disabled: name === state.floor });
    if (text.textContent !== name) text.textContent = name;
  });
}

export function removeSelected() {
  if (!selected) return;
  const feature = selected;
  selected = null;
  change(`delete ${kindOf(feature).label}`, (plan) => (isFloor(feature) ? (feature.geometry = null) : plan.features.splice(plan.features.indexOf(feature), 1)));
}

function showSelection() {
  if (!state.plan.features.includes(selected) || !floorsOf(selected).includes(state.floor)) selected = null;
  showHandles(selected);
  const feature = selected?.geometry ? selected : null, { label, fields = [], isConnector } = feature ? kindOf(feature) : {};
  const described = ([key, text, range]) => ({ label: text, range, read: () => feature.properties[key], write: (value) => change(`set ${text}`, () => (feature.properties[key] = value)) });
  showFields($("selection-fields"), feature, fields.map(described));
  $("selection").hidden = !feature;
  $("served").hidden = !isConnector;
  if (!feature) return;
  $("selected-kind").textContent = `Selected: ${label}`;
  $("size").textContent = sizeText(feature.geometry);
  if (isConnector) showFloorsServed();
}

export function select(feature) {
  selected = $("plan-tab").hidden ? null : feature;
  if (selected) hint("Drag the shape or a corner. A pale handle adds a corner, and a double-click removes one.");
  showSelection();
  if (selected) $("selection").scrollIntoView({ block: "nearest" });
}

$("tools").append(element("button", { onclick: () => begin(null) }, "Select"));
let tools = $("tools");
for (const [kind, { label, colour }] of Object.entries(KINDS)) {
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = colour;
  if (kind === FIRST_RARE_KIND) tools = $("more-tools");
  tools.append(element("button", { onclick: ({ currentTarget }) => startDrawing(kind, currentTarget) }, swatch, label));
}
$("delete").onclick = removeSelected;
pickWith(select);
map.on("moveend", () => showHandles(selected));
// Later, because a click on a box may be what has just saved a field.
on("change", () => setTimeout(showSelection));
