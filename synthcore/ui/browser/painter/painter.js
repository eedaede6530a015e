// A photo to paint on. Each sheet outlives the elements that Streamlit mounts for it.
const sheets = new Map();
const toolboxes = new Map(); // The canvases of one page share their tools.
const VIEW_SETTLES = 200; // Milliseconds without a move, after which the server is asked for detail.
const order = { undo: [], redo: [] }; // Of the edits on all sheets: whose turn it is to take one back.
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

  get unanswered() {
    const behind = this.outbox.edits.length > 0 || String(this.view.box()) !== String(this.data.view);
    return behind && this.root.isConnected;
  }

  mount(root, data, post) {
    if (!toolboxes.has(data.page)) toolboxes.set(data.page, { tool: "brush", size: innerWidth < 768 ? 22 : 32 });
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
    }
    Object.assign(this, { data, parts });
    this.root.style.setProperty("--aspect", clamp(data.width / data.height, 0.4, 3));
    this.root.classList.toggle("pad", Boolean(data.pen));
    this.canvas.ariaLabel = data.label;
    this.canvas.parentElement.dataset.takes = data.takes;
    this.root.hidden = false; // Only now that it listens.
    showToolbar(this);
    this.measure();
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
    if (painting) this.root.scrollIntoView({ block: "nearest" });
  }

  edit(edit) {
    const { gestures } = this;
    if (edit.kind === "undo" && gestures.stroke) gestures.stroke = null;
    else {
      noteOrder(this, edit.kind);
      this.outbox.add({ ...edit, photo: this.data.photo });
      dispatchEvent(new Event("synthcore:painted"));
      this.send();
    }
    showToolbar(this);
    tellThePage();
    this.redraw();
  }

  move(factor, from, to) {
    if (this.data.pen) return;
    this.view.move(factor, from, to);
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
      const waiting = this.outbox.edits.filter(({ photo }) => photo === this.data.photo);
      const strokes = [...waiting.map(({ stroke }) => stroke), this.gestures.stroke].filter(Boolean);
      draw(this.canvas, this.view, this.parts, strokes, this.data);
      showToolbar(this);
      tellThePage();
    });
  }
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

export default function ({ data, parentElement, setStateValue }) {
  if (!sheets.has(data.key)) sheets.set(data.key, new Sheet());
  const post = (message) => setStateValue("message", message);
  sheets.get(data.key).mount(parentElement.querySelector(".painter"), data, post);
  return () => setTimeout(tellThePage);
}
