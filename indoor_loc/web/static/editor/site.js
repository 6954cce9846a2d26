// Builds the site, after asking if that replaces one, and plays a located walk on it.
import { $, element, hint, listInto, toLatLng } from "../common.js";
import { placeText } from "./measures.js";
import { ask, on, paths, showFloor, state, synchroniser } from "./store.js";
import { map } from "./view.js";

const FRAME_MS = 100, SPEED = 8; // of playing a walk; judgements
const trackLayer = L.layerGroup().addTo(map);
const dot = L.marker([0, 0], { icon: L.divIcon({ className: "dot", iconSize: [16, 16] }), interactive: false });
let track = [], playing, siteRevision = "";

export function drawTrack() {
  trackLayer.clearLayers();
  if ($("site-tab").hidden) clearInterval(playing);
  const runs = [[]];
  for (const row of $("site-tab").hidden ? [] : track) row[2] === state.floor ? runs.at(-1).push(toLatLng(row)) : runs.push([]);
  L.polyline(runs.filter((run) => run.length), { color: "#1565c0", weight: 3, interactive: false }).addTo(trackLayer);
  if (track.length && !$("site-tab").hidden && rowNow()[2] === state.floor) dot.setLatLng(toLatLng(rowNow())).addTo(trackLayer);
}

const rowNow = () => track.findLast((row) => row[3] - track[0][3] <= $("track-time").valueAsNumber) ?? track[0];

function moveDot() {
  const row = rowNow();
  $("track-place").value = `${$("track-time").valueAsNumber.toFixed(1)} s: floor ${row[2]}, ${placeText(row)}`;
  if (row[2] !== state.floor) showFloor(row[2]);
  dot.setLatLng(toLatLng(row)).addTo(trackLayer);
}

export async function showSite() {
  await synchroniser.whenSaved();
  const { revision, has_backup, has_other_plan } = await ask("/api/site");
  siteRevision = revision;
  $("restore").hidden = !has_backup;
  $("site-plan").hidden = !has_other_plan;
}

/** Disables the buttons, and shows the server's progress, while the work lasts. */
async function busy(text, work) {
  const buttons = [$("build"), $("restore"), $("restore-plan"), $("locate")], began = Date.now();
  for (const button of buttons) button.disabled = true;
  hint(`${text}…`);
  let timer = setInterval(async () => {
    const { progress } = await ask("/api/progress").catch(() => ({}));
    if (timer) hint(`${progress || text}… (${Math.round((Date.now() - began) / 1000)} s)`);
  }, 1000);
  try {
    return await work();
  } finally {
    timer = clearInterval(timer);
    for (const button of buttons) button.disabled = false;
  }
}

function mayReplace({ facts, losses, kept }) {
  $("replace-title").textContent = `Replace ${paths.site.split("/").at(-1)}?`;
  $("replace-facts").replaceChildren(...losses.map((text) => element("li", { className: "loss" }, text)), ...facts.map((text) => element("li", {}, text)));
  $("keep-walks").checked = true;
  $("keep-walks").parentElement.hidden = !(kept.pinned + kept.learned);
  $("keep-walks-text").textContent = `Keep the site's other walks: ${kept.pinned} pinned, ${kept.learned} learned`;
  $("replace").returnValue = "";
  $("replace").showModal();
  return new Promise((resolve) => ($("replace").onclose = () => resolve($("replace").returnValue === "yes")));
}

async function build() {
  const question = await busy("Reading the survey", () => synchroniser.whenSaved().then(() => ask("/api/question")));
  hint("");
  if (question.revision && !(await mayReplace(question))) return hint("The site is as it was.");
  const choices = { replaces: question.revision, keep_walks: $("keep-walks").checked, learn: $("learn").checked };
  const { walks, learned, scans, notes, backup } = await busy("Building; a first run also compiles", () => ask("/api/build", choices));
  listInto("build-notes", notes);
  await showSite();
  hint(`Built ${paths.site} from ${walks} pinned walk(s) and ${learned} learned, with ${scans} Wi-Fi scans.${backup ? ` The old site is kept as ${backup}.` : ""}`);
}

async function restore() {
  if (!confirm(`Swap ${paths.site} and its latest backup? The plan and the pins stay as they are.`)) return;
  const { backup } = await busy("Restoring", () => ask("/api/restore", { replaces: siteRevision }).finally(showSite));
  listInto("build-notes", []);
  const offer = $("site-plan").hidden ? "" : " “Restore the site's plan” brings back the plan too.";
  hint(`The previous site is back. The plan and the pins were not restored.${offer}${backup ? ` The site that it replaced is kept as ${backup}.` : ""}`);
}

async function restorePlan() {
  const restoring = () => synchroniser.changeOnServer("/api/restore_plan", "restore the site's plan", { site_revision: siteRevision });
  await busy("Restoring the plan", () => restoring().finally(showSite));
  hint("The plan is as it was when this site was built. Undo, under “1 Plan”, takes that back.");
}

async function locate() {
  if (!$("located").value) return hint("Add a recording under Survey first.", true);
  const found = await busy("Locating", () => ask("/api/locate", { name: $("located").value }));
  track = found.track;
  const [x, y, floor, t] = track.at(-1), slider = $("track-time");
  Object.assign(slider, { max: Math.ceil(t - track[0][3]), value: 0 });
  $("playing").hidden = false;
  drawTrack();
  clearInterval(playing);
  playing = setInterval(() => {
    slider.valueAsNumber += (SPEED * FRAME_MS) / 1000;
    if (slider.value === slider.max) clearInterval(playing);
    moveDot();
  }, FRAME_MS);
  const unfair = found.is_in_site ? " The site was made from this walk, so other walks will fare worse." : "";
  hint(`The walk ends on floor ${floor}, at ${x.toFixed(1)}, ${y.toFixed(1)}.${unfair}`);
}

for (const [id, act] of Object.entries({ build, restore, "restore-plan": restorePlan, locate })) $(id).onclick = act;
$("track-time").oninput = () => (clearInterval(playing), moveDot());
$("live-command").textContent = `indoor-loc live '${paths.site.replaceAll("'", "'\\''")}' --host 0.0.0.0`;
on("change", drawTrack);
