// Makes the small plans that the tests change.

export const floor = (name) => ({ type: "Feature", properties: { kind: "floor", name }, geometry: null });

export function door(x, y, more = {}) {
  const properties = { kind: "door", floor: "0", ...more };
  return { type: "Feature", properties, geometry: { type: "Point", coordinates: [x, y] } };
}

export const planOf = (...features) => ({ type: "FeatureCollection", units: "m", features });
