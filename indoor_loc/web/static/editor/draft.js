// Holds the points of a shape that is being drawn. They stay on the floor where they were clicked.

const FEWEST_POINTS = { Point: 1, LineString: 2, Polygon: 3 };

export class ShapeDraft {
  #type;
  #pointsByFloor = new Map();

  /** The type is that of a GeoJSON geometry. */
  constructor(type) {
    this.#type = type;
  }

  /** The floors that have an unfinished shape. */
  get floors() {
    return [...this.#pointsByFloor].filter(([, points]) => points.length).map(([floor]) => floor);
  }

  pointsOn(floor) {
    if (!this.#pointsByFloor.has(floor)) this.#pointsByFloor.set(floor, []);
    return this.#pointsByFloor.get(floor);
  }

  /** Returns the geometry if this click ends the shape. `isNear` tells whether two points count as one. */
  click(floor, point, isNear) {
    const points = this.pointsOn(floor);
    const ends = this.#type === "Polygon" ? [points[0], points.at(-1)] : [points.at(-1)];
    if (ends.some((end) => end && isNear(end, point))) return this.finish(floor);
    points.push(point);
    return this.#type === "Point" ? this.finish(floor) : null;
  }

  /** With too few points it returns null, and keeps them. */
  finish(floor) {
    const points = this.pointsOn(floor);
    if (points.length < FEWEST_POINTS[this.#type]) return null;
    this.#pointsByFloor.delete(floor);
    const coordinates = { Point: points[0], LineString: points, Polygon: [[...points, [...points[0]]]] };
    return { type: this.#type, coordinates: coordinates[this.#type] };
  }
}
