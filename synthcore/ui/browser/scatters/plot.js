// One scatter on a canvas. A pointer finds a point, draws a loop around several, or zooms.
const REACH = 14; // How far from a point a pointer still means it.
const GUTTER = 40; // The room for an axis.

function within([x, y], loop) {
  let inside = false;
  loop.forEach(([left, top], at) => {
    const [right, bottom] = loop.at(at - 1);
    if (top > y !== bottom > y && x < left + ((y - top) / (bottom - top)) * (right - left)) inside = !inside;
  });
  return inside;
}

function ticks(low, high) {
  const rough = (high - low) / 5;
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => Number(((first + n) * step).toPrecision(6)));
}

class Plot {
  constructor(canvas, board) {
    Object.assign(this, { canvas, board, points: [], loop: null, axes: null });
    const at = (event) => [event.offsetX, event.offsetY];
    canvas.onpointerdown = (event) => {
      this.loop = [at(event)];
      if (event.pointerType !== "touch") canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (event.pointerType === "touch") return;
      board.hover(this.loop ? undefined : this.nearest(at(event)), event);
      if (this.loop?.push(at(event))) this.draw();
    };
    canvas.onpointerup = (event) => this.loop && this.choose(at(event));
    canvas.onpointercancel = () => (this.loop = null);
    canvas.onpointerleave = () => board.hover();
    canvas.ondblclick = () => this.fit().draw();
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(at(event), Math.exp(Math.max(-0.4, Math.min(0.4, event.deltaY / 100))));
    };
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  // With the titles of two `axes`, the plot starts at the origin and has a diagonal.
  set(points, axes = null) {
    const same = String(points) === String(this.points);
    Object.assign(this, { points, axes });
    if (!same) this.fit();
  }

  fit() {
    this.range = [0, 1].map((axis) => {
      const values = this.axes ? [0, ...this.points.flat()] : this.points.map((point) => point[axis]);
      const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), values[0]));
      const margin = 0.04 * (high - low || 1);
      return [low - margin, high + margin];
    });
    return this;
  }

  get frame() {
    const gutter = this.axes ? GUTTER : 0;
    return [[gutter, this.canvas.clientWidth], [this.canvas.clientHeight - gutter, 0]];
  }

  place(point, frame = this.frame) {
    return this.range.map(([low, high], axis) => {
      const [start, end] = frame[axis];
      return start + ((point[axis] - low) / (high - low)) * (end - start);
    });
  }

  zoom(pointer, factor) {
    this.range = this.frame.map(([start, end], axis) => {
      const [low, high] = this.range[axis];
      const fixed = low + ((pointer[axis] - start) / (end - start)) * (high - low);
      return [low, high].map((edge) => fixed + (edge - fixed) * factor);
    });
    this.draw();
  }

  // The numbers and places of the points that show, the topmost last.
  get shown() {
    const { frame, points } = this;
    return this.board.order.filter((n) => n < points.length).map((n) => [n, this.place(points[n], frame)]);
  }

  nearest([x, y]) {
    let [found, least] = [undefined, REACH];
    for (const [n, place] of this.shown) {
      const distance = Math.hypot(place[0] - x, place[1] - y);
      if (distance <= least) [found, least] = [n, distance];
    }
    return found;
  }

  choose(end) {
    const { loop } = this;
    this.loop = null;
    const drawn = loop.some(([x, y]) => Math.hypot(x - end[0], y - end[1]) > REACH);
    const found = drawn ? this.shown.filter(([, place]) => within(place, loop)).map(([n]) => n) : [this.nearest(end)];
    this.board.select(found.filter((n) => n !== undefined));
  }

  draw() {
    const { canvas, board } = this;
    const density = Math.min(devicePixelRatio, 2);
    [canvas.width, canvas.height] = [canvas.clientWidth * density, canvas.clientHeight * density];
    if (!this.points.length) return;
    const pen = canvas.getContext("2d");
    const { color: ink, fontFamily } = getComputedStyle(canvas);
    pen.scale(density, density);
    Object.assign(pen, { fillStyle: ink, strokeStyle: ink, font: `12px ${fontFamily}`, textAlign: "center" });
    if (this.axes) this.drawAxes(pen);
    const [shown, radius] = [this.shown, this.points.length > 500 ? 2.3 : 4];
    const circle = (place, size) => (pen.beginPath(), pen.arc(...place, size, 0, 2 * Math.PI));
    for (const [n, place] of shown) {
      const { tint, ring } = board.groups[board.groupOf[n]];
      pen.fillStyle = pen.strokeStyle = board.tints?.[n] ?? tint;
      pen.globalAlpha = board.selected.size && !board.selected.has(n) ? 0.25 : 0.85;
      circle(place, radius + (ring ? 1 : 0));
      pen[ring ? "stroke" : "fill"]();
    }
    Object.assign(pen, { strokeStyle: ink, globalAlpha: 1, lineWidth: board.selected.size > 1 ? 0.7 : 2 });
    const marked = shown.filter(([n]) => board.selected.has(n));
    for (const [, place] of marked) circle(place, radius + pen.lineWidth * 1.5), pen.stroke();
    pen.beginPath();
    this.loop?.forEach((place) => pen.lineTo(...place));
    pen.closePath();
    pen.stroke();
    Object.assign(canvas.dataset, { points: shown.length, marked: marked.length });
  }

  drawAxes(pen) {
    const [[left, right], [bottom]] = this.frame;
    pen.globalAlpha = 0.75;
    for (const x of ticks(...this.range[0])) pen.fillText(x, this.place([x, 0])[0], bottom + 14);
    pen.fillText(this.axes[0], (left + right) / 2, bottom + 32);
    pen.save();
    pen.rotate(-Math.PI / 2);
    for (const y of ticks(...this.range[1])) pen.fillText(y, -this.place([0, y])[1], left - 6);
    pen.fillText(this.axes[1], -bottom / 2, 15);
    pen.restore();
    pen.rect(left, 0, right - left, bottom);
    pen.clip();
    pen.beginPath();
    pen.setLineDash([3, 4]);
    for (const end of [0, this.range[0][1]]) pen.lineTo(...this.place([end, end]));
    pen.stroke();
    pen.setLineDash([]);
  }
}
