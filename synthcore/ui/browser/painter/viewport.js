// Which part of the photo the canvas shows. Points are [x, y]: the canvas's in CSS pixels.
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Viewport {
  zoom = 1;
  room = [1, 1];

  constructor(width, height) {
    this.size = [width, height];
    this.centre = [width / 2, height / 2];
  }

  get fit() {
    return Math.min(this.room[0] / this.size[0], this.room[1] / this.size[1]);
  }

  get scale() {
    return this.fit * this.zoom;
  }

  get mostZoom() {
    return Math.max(4, 8 / this.fit);
  }

  toPhoto(point) {
    return point.map((value, axis) => this.centre[axis] + (value - this.room[axis] / 2) / this.scale);
  }

  // Zoom by a factor, and bring what was at one point of the canvas to another.
  move(factor, from, to = from) {
    this.place(this.zoom * factor, this.toPhoto(from), to);
  }

  // Show a point of the photo at a point of the canvas, as nearly as the edges allow.
  place(zoom, held, to) {
    this.zoom = clamp(zoom, 1, this.mostZoom);
    this.centre = held.map((value, axis) => {
      const half = Math.min(this.room[axis] / this.scale, this.size[axis]) / 2;
      const wanted = value - (to[axis] - this.room[axis] / 2) / this.scale;
      return clamp(wanted, half, this.size[axis] - half);
    });
  }

  // Top, left, height and width in the photo's pixels, or null for all of it.
  box() {
    if (this.zoom === 1) return null;
    const [left, top] = this.toPhoto([0, 0]).map((value) => Math.max(0, Math.floor(value)));
    const [right, bottom] = this.toPhoto(this.room).map((v, axis) => Math.min(this.size[axis], Math.ceil(v)));
    return [top, left, bottom - top, right - left];
  }
}
