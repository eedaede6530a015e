// The map and the originality scatter, with one selection. Nothing here waits for the server.
const MOST_SHOWN = 60;
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const boards = new WeakMap();

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function ramp(share) {
  const at = Math.max(0, Math.min(0.999, share)) * (RAMP.length - 1);
  const [low, high] = RAMP.slice(Math.floor(at));
  return `rgb(${low.map((value, n) => Math.round(value + (at % 1) * (high[n] - value)))})`;
}

class Board {
  constructor(root) {
    this.part = (selector) => root.querySelector(selector);
    [this.map, this.originality] = [...root.querySelectorAll("canvas")].map((canvas) => new Plot(canvas, this));
    Object.assign(this, { root, colouring: "Set", hidden: new Set(), selected: new Set() });
    this.part(".clear").onclick = () => this.select([]);
  }

  show(data) {
    const kept = data.subject === this.data?.subject; // The same images, under other settings.
    if (!kept) [this.selected, this.hidden] = [new Set(), new Set()];
    if (!(this.colouring in data.colourings)) this.colouring = "Set";
    this.data = data;
    if (data.map || !kept) this.map.set(data.map ?? []);
    this.part(".note").textContent = data.map ? "" : this.map.points.length ? "Previous map" : "No map yet";
    this.originality.set(data.distances, [`Distance to the nearest ${data.reference}`, "Its distance to the next"]);
    this.paint();
  }

  paint() {
    const { sets, colourings, distances } = this.data;
    const { groups, of, values, range } = colourings[this.colouring];
    this.setOf = sets.flatMap(({ size }, n) => Array(size).fill(n));
    this.groups = groups ? [...groups, sets.at(-1)] : sets;
    this.groupOf = groups ? this.setOf.map((_, n) => of[n] ?? groups.length) : this.setOf;
    this.tints = values?.map((value) => ramp((value - range[0]) / (range[1] - range[0] || 1)));
    // Rings lie under the rest, which is shuffled, so that no set hides another.
    const depth = (n) => (this.groups[this.groupOf[n]].ring ? -1 : (n * 0.618034) % 1);
    const all = this.setOf.map((_, n) => n).filter((n) => !this.hidden.has(this.groups[this.groupOf[n]].name));
    this.order = all.sort((a, b) => depth(a) - depth(b));
    this.count = distances.length;
    this.part(".colourings").replaceChildren(...Object.keys(colourings).map((name) => this.radio(name)));
    const scale = () => [range[0], element("i", { className: "ramp", style: `--tint: linear-gradient(90deg, ${[0, 0.25, 0.5, 0.75, 1].map(ramp)})` }), range[1]];
    this.part(".legend").replaceChildren(...(values ? scale() : this.groups.map((group) => this.key(group))));
    this.select(this.selected);
  }

  radio(name) {
    const onclick = () => {
      [this.colouring, this.hidden] = [name, new Set()];
      this.paint();
    };
    return element("button", { role: "radio", ariaChecked: name === this.colouring, onclick }, name);
  }

  key({ name, tint, ring }) {
    const onclick = () => {
      this.hidden.delete(name) || this.hidden.add(name);
      this.paint();
    };
    const dot = element("i", { className: ring ? "ring" : "", style: `--tint: ${tint}` });
    return element("button", { ariaPressed: !this.hidden.has(name), title: "Show or hide", onclick }, dot, name);
  }

  // The sheet has a cell for each point, and then one for what is nearest to each.
  pair(point) {
    const { sheet, sets, aspect, reference, colourings } = this.data;
    const cells = this.setOf.length + this.count;
    const columns = Math.ceil(Math.sqrt(cells));
    const rows = Math.ceil(cells / columns);
    const tile = (cell, { tint }) => {
      const [x, y] = [(cell % columns) / (columns - 1 || 1), Math.floor(cell / columns) / (rows - 1 || 1)];
      const picture = `url(${sheet}) ${100 * x}% ${100 * y}% / ${100 * columns}% ${100 * rows}% #8882`;
      return element("div", { style: `--tint: ${tint}; --aspect: ${aspect}; background: ${picture}` });
    };
    const set = sets[this.setOf[point]];
    const assessed = point < this.count;
    const about = assessed ? `. Right: its nearest ${reference}. Originality ${colourings.Originality.values[point].toFixed(2)}` : "";
    const tiles = [tile(point, set), ...(assessed ? [tile(this.setOf.length + point, sets.at(-1))] : [])];
    return element("div", { className: "pair" }, ...tiles, element("small", {}, set.name + about));
  }

  hover(point, event) {
    const tip = this.part(".tip");
    tip.hidden = point === undefined;
    if (tip.hidden) return;
    const box = this.root.getBoundingClientRect();
    tip.replaceChildren(this.pair(point));
    tip.style.left = `${Math.min(event.clientX - box.left + 14, box.width - tip.offsetWidth)}px`;
    tip.style.top = `${event.clientY - box.top - tip.offsetHeight - 12}px`;
  }

  select(points) {
    this.selected = new Set(points);
    const all = [...this.selected].sort((a, b) => a - b);
    const shown = all.filter((_, n) => n % Math.ceil(all.length / MOST_SHOWN) === 0);
    const some = shown.length < all.length ? `, ${shown.length} shown` : "";
    const hint = "Point at a dot to see its image. Click it, or draw a loop around several, to keep them here.";
    this.part("header span").textContent = all.length ? `${all.length.toLocaleString("en")} selected${some}` : hint;
    this.part(".clear").hidden = !all.length;
    this.part(".chosen").replaceChildren(...shown.map((point) => this.pair(point)));
    this.map.draw();
    this.originality.draw();
  }
}

function render({ data, parentElement }) {
  const root = parentElement.querySelector(".scatters");
  if (!boards.has(root)) boards.set(root, new Board(root));
  const board = boards.get(root);
  board.show(data);
  // Fetched once the plots show, and held, so that hovering never waits for it.
  if (board.sheet?.name !== data.sheet) board.sheet = element("img", { src: data.sheet, name: data.sheet });
}
