// The view from above: the road runs to the right, and fills the picture.

const CAR_PLACE = 0.2; // of the width, from the left edge. What matters most is ahead.
const PLAN_SHARE = 0.62; // of the width that the longest plan takes.
const LEAST_REACH = 12; // car lengths that are shown ahead even of a car that stands.
const ROAD_SHARE = 0.8; // of the height that the road may take.
const ZOOM_SMOOTHING = 0.06; // of the way to the right scale that is gone in each picture.

export class Camera {
  zoom = 1; // the user's, as is the shift in pixels
  shift = [0, 0];
  #scale = null; // pixels per metre

  /** Forget the scale, as for another drive. */
  reset() {
    this.zoom = 1;
    this.shift = [0, 0];
    this.#scale = null;
  }

  /** The scale follows the plans' length slowly, and only while time passes. */
  follow(picture, width, height, isNew) {
    const ego = picture.scene.find((shape) => shape.layer === "ego");
    if (!ego) return false;
    const [x, y, , heading] = ego.pose;
    const road = picture.explanation?.road ?? { x, y, heading, width: 4 * ego.size[1] };
    const ends = (picture.explanation?.candidates ?? []).map(({ path }) => path.at(-1) ?? [x, y]);
    const reach = Math.max(LEAST_REACH * ego.size[0], ...ends.map(([u, v]) => Math.hypot(u - x, v - y)));
    const wanted = Math.min((PLAN_SHARE * width) / reach, (ROAD_SHARE * height) / road.width);
    this.#scale ??= wanted;
    if (isNew) this.#scale *= (wanted / this.#scale) ** ZOOM_SMOOTHING;
    this.road = road;
    this.origin = [CAR_PLACE * width + this.shift[0], height / 2 + this.shift[1]];
    return true;
  }

  get scale() {
    return this.#scale * this.zoom;
  }

  /** In doubles, since map coordinates are too large for a canvas's own transform. */
  toScreen(x, y) {
    const [ahead, left] = rotate(x - this.road.x, y - this.road.y, -this.road.heading);
    return [this.origin[0] + this.scale * ahead, this.origin[1] - this.scale * left];
  }

  toWorld(column, row) {
    const ahead = (column - this.origin[0]) / this.scale;
    const left = (this.origin[1] - row) / this.scale;
    const [dx, dy] = rotate(ahead, left, this.road.heading);
    return [this.road.x + dx, this.road.y + dy];
  }
}

export function rotate(x, y, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return [cos * x - sin * y, sin * x + cos * y];
}
