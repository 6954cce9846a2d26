// Works out where a floor's picture lies. A place is the lower left corner, `x` and `y`, and `metres_per_pixel`.

const FIRST_WIDTH_M = 50; // a guess at a picture's width, until the user sets the scale

const placeOf = ({ x, y, metres_per_pixel }) => ({ x, y, metres_per_pixel });

function covering({ width, height }, points) {
  const extent = (axis) => [Math.min, Math.max].map((pick) => points.map((p) => p[axis]).reduce((a, b) => pick(a, b)));
  const [[west, east], [south, north]] = [extent(0), extent(1)];
  const size = Math.max((east - west) / width, (north - south) / height) || FIRST_WIDTH_M / width;
  return { x: (west + east - width * size) / 2, y: (south + north - height * size) / 2, metres_per_pixel: size };
}

/** Returns the place of a new picture, and what it was taken `from`. `drawn` holds the points of the floor's shapes. */
export function placeFor(picture, replaced, others, drawn) {
  if (replaced) {
    const metres_per_pixel = (replaced.metres_per_pixel * replaced.width) / picture.width;
    return { from: "replaced", place: { ...placeOf(replaced), metres_per_pixel } };
  }
  const alike = others.find(({ width, height }) => width === picture.width && height === picture.height);
  const model = alike ?? (drawn.length ? undefined : others[0]);
  if (model) return { from: "other", place: placeOf(model) };
  if (drawn.length) return { from: "drawing", place: covering(picture, drawn) };
  return { from: "nothing", place: { x: 0, y: 0, metres_per_pixel: FIRST_WIDTH_M / picture.width } };
}

export function scaledAbout(picture, [x, y], factor) {
  const corner = { x: x + (picture.x - x) * factor, y: y + (picture.y - y) * factor };
  return { ...picture, ...corner, metres_per_pixel: picture.metres_per_pixel * factor };
}

export const shiftedBy = (picture, [dx, dy]) => ({ ...picture, x: picture.x + dx, y: picture.y + dy });
