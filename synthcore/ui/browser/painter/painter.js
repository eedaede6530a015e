// A photo to paint on. Each sheet outlives the elements that Streamlit mounts for it.
const sheets = new Map();
const toolboxes = new Map(); // The canvases of one page share their tools.
const VIEW_SETTLES = 200; // Milliseconds without a move, after which the server is asked for detail.
const order = { undo: [], redo: [] }; // Of the edits on all sheets: whose turn it is to take one back.
const phone = matchMedia("(max-width: 640px) and (pointer: coarse)");
let focused;

class Sheet {
  outbox = new Outbox();
  gestures = new Gestures(this);
  resizes = new ResizeObserver(() => this.measure());
  painting = false;
  parts = [];
  updates = 0;
  applied = 0;

  get layer() {
    return this.data.layers.find(({ id }) => id === this.tools.layer) ?? this.data.layers[0];
  }

  get selects() {
    return this.data.selects.includes(this.layer.id);
  }

  get waiting() {
    return this.outbox.edits.filter(({ photo }) => photo === this.data.photo);
  }

  get strokes() {
    return this.waiting.map(({ stroke }) => stroke).filter(Boolean);
  }

  // The picture that shows under the marks in the photo's place, if there is one.
  get inPlace() {
    return phone.matches && !this.painting && this.result?.photo === this.data.photo ? this.result.image : null;
  }

  get unanswered() {
    const behind = this.outbox.edits.length > 0 || String(this.view.box()) !== String(this.data.view);
    return behind && this.root.isConnected;
  }

  mount(root, data, post) {
    if (!toolboxes.has(data.page)) {
      toolboxes.set(data.page, { ...firstTool(data), shadows: true, size: innerWidth < 768 ? 22 : 32 });
    }
    Object.assign(this, { post, tools: toolboxes.get(data.page) });
    const mounted = root === this.root;
    if (!mounted) {
      Object.assign(this, { root, canvas: root.querySelector("canvas") });
      this.gestures.listen(this.canvas);
      wireToolbar(this);
      this.resizes.disconnect();
      this.resizes.observe(this.canvas);
    }
    // Until another photo can be drawn, strokes are for the one that is seen.
    if (!mounted) this.show(data, data.photo === this.data?.photo ? this.parts : []);
    const update = ++this.updates;
    decoded(data.parts).then((parts) => {
      if (update < this.applied) return;
      this.applied = update;
      this.outbox.confirm(data.confirmed);
      this.show(data, parts);
      if (!mounted && this.unanswered) this.send();
    });
  }

  show(data, parts) {
    if (data.photo !== this.data?.photo) {
      this.view = new Viewport(data.width, data.height);
      this.gestures.stroke = null;
      if (this.data) Object.assign(this.tools, firstTool(data)); // The tool in hand was for the last photo.
    }
    Object.assign(this, { data, parts });
    this.root.style.setProperty("--aspect", clamp(data.width / data.height, 0.4, 3));
    this.canvas.parentElement.dataset.takes = data.takes;
    this.root.hidden = false; // Only now that it listens.
    showToolbar(this);
    this.measure();
    this.takeResult();
  }

  async takeResult() {
    const offered = window.synthcore.results?.get(this.data.takes);
    if (!phone.matches || offered?.src === this.offered?.src) return;
    this.offered = offered;
    const [part] = offered ? await decoded([{ photo: offered.src }]) : [];
    if (this.offered !== offered) return;
    this.result = part && { photo: offered.photo, image: part.photo };
    this.redraw();
  }

  measure() {
    const { width, height } = this.canvas.getBoundingClientRect();
    if (!width) return;
    this.view.room = [width, height];
    this.view.move(1, [0, 0]);
    this.redraw();
  }

  focus() {
    focused = this;
  }

  setPainting(painting) {
    this.painting = painting;
    showToolbar(this);
    tellThePage();
    this.redraw();
    if (painting) this.root.scrollIntoView({ block: "nearest" });
  }

  edit(edit) {
    const { gestures } = this;
    if (edit.kind === "undo" && gestures.stroke) gestures.stroke = null;
    else {
      noteOrder(this, edit.kind);
      this.outbox.add({ ...edit, shadows: this.tools.shadows, photo: this.data.photo });
      dispatchEvent(new Event("synthcore:painted"));
      this.send();
    }
    showToolbar(this);
    tellThePage();
    this.redraw();
  }

  // A click on a mark takes away, and any other adds. Near an earlier click it means that one.
  click(point) {
    const { view, layer } = this;
    if (point.some((value, axis) => value < 0 || value >= view.size[axis])) return;
    const earlier = clickedPlaces(this.data).find((place) => apart(place, point) * view.scale < 2 * DOT);
    const marked = (place) => isMarked(place, this.parts, this.strokes, layer, this.data);
    const subtract = marked(point);
    const place = subtract && earlier && marked(earlier) ? earlier : point;
    this.edit({ kind: "click", click: { prompt: { places: [place] }, layer: layer.id, subtract } });
  }

  // Ask for a larger or a smaller reading of the last click.
  step(larger) {
    const { places, layer } = this.data.things.at(-1);
    this.edit({ kind: "click", larger, click: { prompt: { places }, layer } });
  }

  // The stroke stands in for the selection until that arrives.
  enclose(stroke) {
    const within = (point) => point.map((value, axis) => clamp(value, 0, this.view.size[axis]));
    const places = [stroke.points[0], stroke.points[2]].map(within);
    if (places[0].some((value, axis) => Math.abs(value - places[1][axis]) < 1)) return;
    this.edit({ kind: "click", stroke, click: { prompt: { places }, layer: stroke.layer } });
  }

  move(factor, from, to = from) {
    this.place(this.view.zoom * factor, this.view.toPhoto(from), to);
  }

  place(zoom, held, to) {
    this.view.place(zoom, held, to);
    clearTimeout(this.settling);
    this.settling = setTimeout(() => this.unanswered && this.send(), VIEW_SETTLES);
    this.redraw();
  }

  send() {
    const view = () => ({ photo: this.data.photo, box: this.view.box() });
    this.outbox.send((message) => this.post(message), view, () => this.unanswered);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const clicks = this.waiting.map(({ click }) => click).filter(Boolean);
      draw(this.canvas, this.view, this.parts, [...this.strokes, this.gestures.stroke].filter(Boolean), clicks, this.data, this.inPlace);
      showToolbar(this);
      tellThePage();
    });
  }
}

function firstTool({ selects }) {
  return { tool: selects.length ? "select" : "brush", layer: null };
}

function noteOrder(sheet, kind) {
  if (order[kind]?.includes(sheet)) order[kind].splice(order[kind].lastIndexOf(sheet), 1);
  if (!order[kind]) order.redo = [];
  order[kind === "undo" ? "redo" : "undo"].push(sheet);
}

// The page's styles make room for painting, and hold the actions back while strokes are on their way.
function tellThePage() {
  const shown = [...sheets.values()].filter(({ root }) => root.isConnected);
  document.documentElement.toggleAttribute("data-painting", shown.some(({ painting }) => painting));
  document.documentElement.toggleAttribute("data-unsent", shown.some(({ outbox }) => outbox.edits.length));
}

addEventListener("synthcore:result", () => sheets.forEach((sheet) => sheet.takeResult()));

function render({ data, parentElement, setStateValue }) {
  if (!sheets.has(data.key)) sheets.set(data.key, new Sheet());
  const post = (message) => setStateValue("message", message);
  sheets.get(data.key).mount(parentElement.querySelector(".painter"), data, post);
  return () => setTimeout(tellThePage);
}
