// Loads a floor's picture, and scales and lines up the floor or its picture alone.
import { $, hint, toXY } from "../common.js";
import { floorsOf } from "./changes.js";
import { addFloor } from "./floors.js";
import { pathsOf } from "./kinds.js";
import { distance, lengthText } from "./measures.js";
import { InputError, parseNumber } from "./numbers.js";
import { placeFor, scaledAbout, shiftedBy } from "./pictures.js";
import {
  ask,
  change,
  changeFloor,
  currentFloor,
  featuresOn,
  floorFeatures,
  floorNameOf,
  on,
  showFloor,
  state,
} from "./store.js";
import { begin, fit, sketch, snapped } from "./view.js";

const LENGTH_RANGE_M = [0.1, 2000]; // a judgement: from a tile to a campus
const FITTING = "Set scale and Line up now move the picture alone.";
const LOADED_HINTS = {
  nothing: "Now set the scale.",
  other: "The picture has the scale of the first. If it differs, set its scale and line it up.",
  replaced: "The picture has the place and width of the one that it replaced.",
  drawing: "The picture was laid over the drawing, at a guessed scale.",
};

const picture = () => currentFloor()?.properties.picture;
const setPicture = (label, value) => change(label, () => Object.assign(currentFloor().properties, { picture: value }));
const movesAlone = () => Boolean(picture()?.moves_alone);

/** Stairs and lifts that it shares with other floors do not count, because they never move with it. */
function drawnPoints() {
  const own = featuresOn(state.floor).filter((feature) => floorsOf(feature).length === 1);
  return own.flatMap(({ geometry }) => pathsOf(geometry)).flat();
}

async function loadPicture({ target }) {
  const [file] = target.files;
  const { floorId } = state;
  if (!file) return;
  const loaded = await ask("/api/add_picture", file).finally(() => {
    target.value = "";
  });
  // Another floor may have been chosen during the upload.
  if (floorNameOf(floorId) === undefined) addFloor();
  else showFloor(floorNameOf(floorId));
  const others = floorFeatures().flatMap(({ properties }) => properties.picture ?? []);
  const drawn = drawnPoints();
  const { from, place } = placeFor(loaded, picture(), others, drawn);
  setPicture("load a picture", { ...place, ...loaded, moves_alone: drawn.length > 0 || undefined });
  fit();
  hint(`${LOADED_HINTS[from]} ${movesAlone() ? FITTING : ""}`.trim());
}

/** `hints` has a text for before each point, and one for after both. */
function askTwoPoints(hints, done, secondPoint = toXY) {
  if (!state.floor) return hint("Add a floor first.", true);
  const points = [];
  const pointAt = (latlng) => (points.length ? secondPoint(latlng) : toXY(latlng));
  const hideLength = () => {
    $("length").onchange = null;
    $("length-field").hidden = true;
  };
  const show = () => {
    hideLength();
    sketch(points);
    hint(hints[points.length]);
  };
  const click = (latlng) => {
    if (points.length === 2) return;
    points.push(pointAt(latlng));
    show();
    if (points.length === 2) done(...points);
  };
  const move = (latlng) => points.length === 1 && sketch([...points, pointAt(latlng)]);
  begin({ hint: hints[0], points: () => points, click, move, show, end: hideLength, onOtherFloor: () => begin(null) });
}

function scale(from, to, text) {
  if (!distance(from, to)) throw new InputError("the two points are the same; press Undo, and click the other end");
  const length_m = parseNumber(text, LENGTH_RANGE_M);
  const factor = length_m / distance(from, to);
  begin(null);
  if (movesAlone()) setPicture("scale the picture", scaledAbout(picture(), from, factor));
  else changeFloor(`scale floor ${state.floor}`, { move: [factor, 0, 0] });
  fit();
  hint(
    `That length is now ${lengthText(length_m)}. ${movesAlone() ? "Only the picture" : "The whole floor"} was scaled.`,
  );
}

function setScale() {
  const hints = ["Click one end of something whose length you know.", "Click its other end.", "Enter its true length."];
  askTwoPoints(hints, (from, to) => {
    $("length-field").hidden = false;
    $("length").value = "";
    $("length").focus();
    $("length").onchange = () => {
      try {
        scale(from, to, $("length").value);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        hint(`True length, m: ${error.message}.`, true);
      }
    };
  });
}

function lineUp() {
  const done = (from, to) => {
    const shift = [to[0] - from[0], to[1] - from[1]];
    begin(null);
    if (movesAlone()) setPicture("line up the picture", shiftedBy(picture(), shift));
    else changeFloor(`line up floor ${state.floor}`, { move: [1, ...shift] });
  };
  if (movesAlone())
    askTwoPoints(["Click a corner in the picture.", "Click the same corner of the drawing.", ""], done, snapped);
  else askTwoPoints(["Click a corner on this floor.", "Click the same corner on the dotted floor.", ""], done);
}

$("picture").onchange = loadPicture;
$("scale").onclick = setScale;
$("align").onclick = lineUp;
$("length").onkeydown = ({ key }) => {
  if (key === "Escape") begin(null);
};
$("picture-alone").onchange = ({ target }) => {
  setPicture("choose what moves", { ...picture(), moves_alone: target.checked || undefined });
};
on("change", () => {
  $("picture-alone-field").hidden = !picture();
  // Later, because a click on the box may be what has just saved a field.
  setTimeout(() => {
    $("picture-alone").checked = movesAlone();
  });
});
