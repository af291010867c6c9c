// An orthographic camera that circles a target. Models lie in the unit ball, with Y up.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Camera {
  /** The angles are degrees around the up axis from the front, and above the horizon. */
  constructor([around, above]) {
    Object.assign(this, { around, above, target: [0, 0, 0], zoom: 1, extent: [2, 2] });
  }

  /** Its right, its up, and the way to it. */
  get axes() {
    const [a, b] = [this.around, this.above].map((degrees) => (degrees * Math.PI) / 180);
    const { sin, cos } = Math;
    return [
      [cos(a), 0, -sin(a)],
      [-sin(a) * sin(b), cos(b), -cos(a) * sin(b)],
      [sin(a) * cos(b), sin(b), cos(a) * cos(b)],
    ];
  }

  /** Pixels for each unit, in a picture of `size`. */
  scale([width, height]) {
    return 0.88 * this.zoom * Math.min(width / this.extent[0], height / this.extent[1]);
  }

  /** Fills the picture with `lists` of positions. */
  frame(lists) {
    const spans = this.axes.map((axis) => spanAlong(lists, axis));
    this.target = [0, 0, 0];
    this.move(spans.map(([low, high]) => (low + high) / 2));
    this.extent = spans.map(([low, high]) => Math.max(high - low, 1e-3));
    return this;
  }

  turn(around, above) {
    this.around += around;
    this.above = clamp(this.above + above, -90, 90);
  }

  /** Moves the target by so many units along each of the camera's axes. */
  move(steps) {
    this.axes.forEach((axis, i) => {
      this.target = this.target.map((x, j) => clamp(x + axis[j] * (steps[i] ?? 0), -2, 2));
    });
  }

  /** Drags the model by so many pixels to the right and down. */
  pan([right, down], size) {
    this.move([-right / this.scale(size), down / this.scale(size)]);
  }

  /** Zooms so that what is at `pixel` stays there. */
  zoomAt(factor, pixel, size) {
    const offset = pixel.map((x, i) => x - size[i] / 2);
    this.pan(offset.map((x) => -x), size);
    this.zoom = clamp(this.zoom * factor, 0.2, 2000);
    this.pan(offset, size);
  }
}

/** The lowest and the highest that `lists` of positions reach along an axis. */
function spanAlong(lists, [x, y, z]) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let i = 0; i < list.length; i += 3) {
      const along = list[i] * x + list[i + 1] * y + list[i + 2] * z;
      if (along < low) low = along;
      if (along > high) high = along;
    }
  }
  return low <= high ? [low, high] : [-1, 1];
}

/** From the front right and above; a flat model from its broad side. */
function usualAngles(lists) {
  const [across, tall, deep] = new Camera([0, 0]).frame(lists).extent;
  if (deep < 0.5 * Math.min(across, tall)) return [12, 10];
  if (tall < 0.3 * Math.min(across, deep)) return [0, 68];
  return across < 0.6 * deep ? [58, 18] : [32, 20];
}
