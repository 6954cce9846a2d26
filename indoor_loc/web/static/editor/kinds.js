// Lists the kinds of feature that can be drawn. docs/reference/plans.md says what each kind means.
import { CONNECTOR_COLOURS } from "../common.js";

// A field is a property, its label, and for a number its range. The ranges are judgements of what a building can have.
const NAME = ["name", "Name"];
const HEIGHT = ["height_m", "Height above floor, m", [0, 50]];
const TRANSMITTER = [["id", "Address"], HEIGHT];
const connector = (label, colour) => ({ label, shape: "Polygon", colour, fields: [NAME], isConnector: true });

export const KINDS = {
  walkable: { label: "Walkable", shape: "Polygon", colour: "#4a90d9", fields: [NAME] },
  room: { label: "Room", shape: "Polygon", colour: "#6d5a45", fields: [NAME] },
  obstacle: { label: "Obstacle", shape: "Polygon", colour: "#555555", fields: [] },
  wall: { label: "Wall", shape: "LineString", colour: "#111111", fields: [["thickness_m", "Thickness, m", [0.01, 5]], ["material", "Material"]] },
  door: { label: "Door", shape: "Point", colour: "#ef6c00", fields: [["width_m", "Width, m", [0.3, 10]]] },
  stairs: connector("Stairs", CONNECTOR_COLOURS.stairs),
  escalator: connector("Escalator", CONNECTOR_COLOURS.escalator),
  lift: connector("Lift", CONNECTOR_COLOURS.lift),
  ramp: connector("Ramp", CONNECTOR_COLOURS.ramp),
  flight: { label: "Flight", hint: "Click the flight's foot, then its head, and that again. Draw it inside its stairs, on the lower floor.", shape: "LineString", colour: "#1b5e20", fields: [["width_m", "Width, m", [0.3, 30]]] },
  landing: { label: "Landing", shape: "Polygon", colour: "#1b5e20", fields: [HEIGHT] },
  space: { label: "Room with no walls", shape: "Polygon", colour: "#8d6e63", fields: [NAME] },
  access_point: { label: "Access point", shape: "Point", colour: "#0097a7", fields: TRANSMITTER },
  beacon: { label: "Beacon", shape: "Point", colour: "#3949ab", fields: TRANSMITTER },
  landmark: { label: "Landmark", shape: "Point", colour: "#78909c", fields: [NAME] },
  region: { label: "Radio region", shape: "Polygon", colour: "#9e9d24", fields: [NAME] },
  walkway: { label: "Walkway", shape: "LineString", colour: "#00897b", fields: [] },
  area: { label: "Guidance area", shape: "Polygon", colour: "#f06292", fields: [NAME] },
  soft_obstacle: { label: "Furniture", shape: "Polygon", colour: "#a1887f", fields: [] },
  magnetic_anomaly: { label: "Magnetic anomaly", shape: "Point", colour: "#7b1fa2", fields: [] },
};

export const FIRST_RARE_KIND = "access_point"; // from here on, the buttons are folded away

export const kindOf = ({ properties }) => KINDS[properties.kind] ?? { ...KINDS.walkable, label: properties.kind, fields: [] };

/** The arrays of points in a geometry. They are its own, so a change to them changes it. */
export function pathsOf(geometry) {
  if (!geometry) return [];
  if (geometry.type === "GeometryCollection") return geometry.geometries.flatMap(pathsOf);
  const depth = { Point: -1, MultiPoint: 0, LineString: 0, MultiLineString: 1, Polygon: 1, MultiPolygon: 2 }[geometry.type];
  return depth < 0 ? [[geometry.coordinates]] : [geometry.coordinates].flat(depth);
}
