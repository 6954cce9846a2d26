"use strict";
// Draws the report from its data. Users' text only ever becomes text nodes.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const COLOURS = ["#1565c0", "#e65100", "#2e7d32", "#8e24aa", "#00838f", "#c2185b", "#795548"];
const TRUTH = "#111111";
const MARGIN_M = 8;
const colourOf = (method) => COLOURS[method % COLOURS.length];
let onTime = [];

function add(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const made = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return parent.appendChild(made);
}

const pathOf = (runs) => runs.filter((run) => run.length).map((run) => `M${run.join("L")}`).join("");
const line = (svg, runs, stroke, more) => add(svg, "path", { d: pathOf(runs), stroke, fill: "none", "stroke-width": 2, ...more });

function roundStep(span, count) {
  const rough = span / count, power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
}

/** Axes in pixels, with a row for each label from the bottom up. */
function chart(id, longest, unit, labels, rowPx) {
  $(id).replaceChildren();
  const width = $(id).clientWidth, height = rowPx * (labels.length - 1) + 46;
  const left = 12 + 7 * Math.min(Math.max(...labels.map((label) => label.length)), 16);
  const svg = add($(id), "svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  const at = (value, row) => [left + ((width - left - 24) * value) / longest, height - 34 - row * rowPx];
  labels.forEach((label, row) => {
    line(svg, [[at(0, row), at(longest, row)]], "#e3e8ee", { "stroke-width": 1 });
    add(svg, "text", { x: left - 6, y: at(0, row)[1] + 4, "text-anchor": "end" }, label);
  });
  const step = roundStep(longest, width / 90);
  for (let n = 0; n * step <= longest; n += 1) {
    add(svg, "text", { x: at(n * step, 0)[0], y: height - 8, "text-anchor": "middle" }, `${+(n * step).toFixed(2)} ${unit}`);
  }
  return { svg, at };
}

const metres = (value) => value.toFixed(2), percent = (value) => `${(100 * value).toFixed(1)} %`;
const COLUMNS = [
  ["median, m", "median_m", metres], ["q75, m", "q75_m", metres], ["q95, m", "q95_m", metres], ["mean, m", "mean_m", metres],
  ["RMSE, m", "rmse_m", metres], ["right floor", "floor_accuracy", percent], ["in 95 % ellipse", "coverage", percent],
  ["tracking", "tracking", percent], ["misled", "misled", percent], ["points", "points", String],
];

function addHead(table, first) {
  const head = add(table, "tr");
  for (const title of [first, ...COLUMNS.map(([each]) => each)]) add(head, "th", {}, title);
}

function showWalks() {
  $("order").textContent = `For ${data.methods[0].name}, by the third quartile of the error with 15 m added for each floor off.`;
  addHead($("walks"), "walk");
  data.walks.forEach((walk, n) => {
    const row = add($("walks"), "tr"), name = add(row, "td");
    add(name, "button", { title: walk.name }, walk.name.split("/").at(-1)).onclick = () => {
      $("walk").selectedIndex = n;
      chooseWalk();
      $("one").scrollIntoView();
    };
    if (walk.surveyed) name.append(" (in the survey)");
    for (const [, key, format] of COLUMNS) add(row, "td", {}, format(walk.scores[0][key]));
  });
  const count = data.walks.filter((walk) => walk.surveyed).length;
  $("warning").hidden = !count;
  $("warning").textContent = `The site was made from ${count} of the ${data.walks.length} scored walks, so these figures are better than a new walk's would be.`;
}

function showScores() {
  addHead($("scores"), "method");
  data.methods.forEach((method, n) => {
    const row = add($("scores"), "tr");
    add(row, "td", { style: `color: ${colourOf(n)}` }, `● ${method.name}`);
    add($("legend"), "span", { style: `color: ${colourOf(n)}` }, `━ ${method.name}`);
    for (const [, key, format] of COLUMNS) add(row, "td", {}, format(method[key]));
  });
  add($("legend"), "span", {}, "┅ ground truth, straight between its points");
}

function showDistribution() {
  const longest = 1.2 * Math.max(...data.methods.map((method) => method.q95_m), 1);
  const { svg, at } = chart("distribution", longest, "m", ["0 %", "25 %", "50 %", "75 %", "100 %"], 42);
  data.methods.forEach(({ errors }, n) => {
    const within = errors.filter((error) => error <= longest), row = (count) => (4 * count) / errors.length;
    const stairs = within.flatMap((error, count) => [at(error, row(count)), at(error, row(count + 1))]);
    line(svg, [[at(0, 0), ...stairs, at(longest, row(within.length))]], colourOf(n));
  });
}

/** Rows are t, level, x and y; a track's also have the covariance, and 1 while its status is tracking. */
function runsOn(level, rows) {
  const runs = [[]];
  for (const [, on, x, y] of rows) on === level ? runs.at(-1).push([x, -y]) : runs.push([]);
  return runs;
}

function truthAt(truth, t) {
  const after = truth.findIndex((row) => row[0] >= t);
  if (after < 1) return truth.at(after);
  const [a, b] = [truth[after - 1], truth[after]], share = (t - a[0]) / (b[0] - a[0]);
  return [t, (share < 0.5 ? a : b)[1], a[2] + share * (b[2] - a[2]), a[3] + share * (b[3] - a[3])];
}

/** The 95 % ellipse: 2.448 is the root of that quantile of chi-squared with two degrees of freedom. */
function ellipse([, , x, y, xx, xy, yy]) {
  const a = Math.sqrt(xx) || 0.01, b = xy / a, c = Math.sqrt(Math.max(yy - b * b, 0));
  return Array.from({ length: 49 }, (_, n) => {
    const u = 2.448 * Math.cos((n * Math.PI) / 24), v = 2.448 * Math.sin((n * Math.PI) / 24);
    return [x + a * u, -(y + b * u + c * v)];
  });
}

function showFloor(walk, level) {
  const floor = data.floors[level], figure = add($("floors"), "figure");
  const seen = $("whole").checked ? floor.walkable.flat() : walk.truth.map((row) => row.slice(2));
  const [[west, east], [south, north]] = [0, 1].map((axis) => {
    const values = seen.map((point) => point[axis]).sort((a, b) => a - b);
    return [values[0] - MARGIN_M, values.at(-1) + MARGIN_M];
  });
  add(figure, "figcaption", {}, `Floor ${floor.name}; the bar is 5 m`);
  const svg = add(figure, "svg", { viewBox: `${west} ${-north} ${east - west} ${north - south}`, role: "img" });
  const area = (rings, more) => add(svg, "path", { d: pathOf(rings.map((ring) => ring.map(([x, y]) => [x, -y]))), "fill-rule": "evenodd", ...more });
  area(floor.walkable, { fill: "#eef2f6", stroke: "#8792a0" });
  for (const { kind, rings } of floor.links) area(rings, { fill: data.connectorColours[kind], opacity: 0.6 });
  line(svg, [[[west + 1, -south - 1], [west + 6, -south - 1]]], TRUTH, { "stroke-width": 3 });
  line(svg, runsOn(level, walk.truth), TRUTH, { "stroke-dasharray": "5 4", "stroke-width": 1.5 });
  const dot = (stroke) => line(svg, [], stroke, { "stroke-width": 11, "stroke-linecap": "round" });
  const place = (mark, row) => mark.setAttribute("d", row?.[1] === level ? `M${row[2]},${-row[3]}h0.001` : "");
  walk.tracks.forEach((track, n) => {
    line(svg, runsOn(level, track), colourOf(n), { opacity: 0.2 });
    const [soFar, spread, mark] = [line(svg, [], colourOf(n)), line(svg, [], colourOf(n), { "stroke-width": 0.7 }), dot(colourOf(n))];
    onTime.push((t) => {
      const rows = track.filter((row) => row[0] <= t), last = rows.at(-1);
      soFar.setAttribute("d", pathOf(runsOn(level, rows)));
      spread.setAttribute("d", last?.[1] === level ? pathOf([ellipse(last)]) : "");
      place(mark, last);
    });
  });
  const truthMark = dot(TRUTH);
  onTime.push((t) => place(truthMark, truthAt(walk.truth, t)));
}

function showTimeline(walk, levels) {
  const activities = [...new Set(walk.activities.map(([, , name]) => name))].sort();
  const labels = [...activities.map((name) => name.replace("_", " ")), ...levels.map((level) => `floor ${data.floors[level].name}`)];
  const { svg, at } = chart("timeline", walk.duration, "s", labels, 24);
  const onFloors = (rows, lift) => [rows.map(([t, level]) => at(t, activities.length + levels.indexOf(level) + lift))];
  for (const [start, end, name] of walk.activities) {
    line(svg, [[start, end].map((t) => at(Math.max(t, 0), activities.indexOf(name)))], "#78909c", { "stroke-width": 12 });
  }
  line(svg, onFloors(walk.truth, 0), TRUTH, { "stroke-dasharray": "5 4", "stroke-width": 1.5 });
  walk.tracks.forEach((track, n) => line(svg, onFloors(track, 0.1 * (n + 1)), colourOf(n)));
  const cursor = line(svg, [], "#e53935", { "stroke-width": 1 });
  onTime.push((t) => cursor.setAttribute("d", pathOf([[at(t, -0.4), at(t, labels.length - 0.6)]])));
}

function showErrors(walk) {
  const radius = ([, , , , xx, xy, yy]) => 2.448 * Math.sqrt((xx + yy) / 2 + Math.hypot((xx - yy) / 2, xy));
  // The first ellipses are far wider than any later one, and are cut off at the top.
  const usual = walk.tracks.map((track) => track.map(radius).sort((a, b) => a - b)[Math.floor(0.9 * track.length)] ?? 0);
  const step = roundStep(Math.max(...walk.errors.flat().map(([error]) => error), ...usual, 1), 4);
  const { svg, at } = chart("errors", walk.duration, "s", [0, 1, 2, 3, 4].map((n) => `${+(n * step).toFixed(2)} m`), 42);
  walk.tracks.forEach((track, n) => {
    const band = track.map((row) => at(row[0], Math.min(radius(row) / step, 4))), ends = [track.at(-1), track[0]];
    if (band.length) line(svg, [[...band, ...ends.map(([t]) => at(t, 0))]], "none", { fill: colourOf(n), opacity: 0.15 });
    const doubted = track.slice(1).flatMap((row, before) => (track[before][7] ? [] : [[track[before][0], row[0]]]));
    const bar = doubted.map((span) => span.map((t) => at(t, 3.9 - 0.2 * n)));
    line(svg, bar, colourOf(n), { "stroke-width": 5, "stroke-linecap": "butt", class: "not-tracking" });
    walk.errors[n].forEach(([error, floorsOff], point) => {
      const [cx, cy] = at(walk.truth[point + 1][0], error / step);
      add(svg, "circle", { cx, cy, r: floorsOff ? 4 : 2.5, stroke: colourOf(n), fill: floorsOff ? "none" : colourOf(n) });
    });
  });
  const cursor = line(svg, [], "#e53935", { "stroke-width": 1 });
  onTime.push((t) => cursor.setAttribute("d", pathOf([[at(t, 0), at(t, 4)]])));
}

function showTime() {
  $("now").textContent = `${$("time").valueAsNumber.toFixed(1)} s`;
  for (const show of onTime) show($("time").valueAsNumber);
}

function showWalk() {
  const walk = data.walks[$("walk").selectedIndex];
  const levels = [...new Set([walk.truth, ...walk.tracks].flat().map((row) => row[1]))].sort((a, b) => a - b);
  onTime = [];
  $("floors").replaceChildren();
  for (const level of levels) showFloor(walk, level);
  showErrors(walk);
  showTimeline(walk, levels);
  showTime();
}

function chooseWalk() {
  const { duration } = data.walks[$("walk").selectedIndex];
  Object.assign($("time"), { max: duration, value: duration });
  showWalk();
}

$("title").textContent = data.title;
for (const { name } of data.walks) add($("walk"), "option", {}, name);
$("walk").onchange = chooseWalk;
$("whole").onchange = showWalk;
$("time").oninput = showTime;
window.onresize = () => [showDistribution(), showWalk()];
showScores();
showWalks();
showDistribution();
chooseWalk();
