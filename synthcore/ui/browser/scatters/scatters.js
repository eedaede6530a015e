// The images behind the points of Plotly's two scatters, whose own hover labels cannot hold one.
// Nothing here waits for the server.
const MOST_SHOWN = 60;
const PLOTS = ".st-key-scatter-plots .js-plotly-plot";
const HINT = "Point at a dot to see its image. Click it, or draw a loop around several, to keep them here.";
const boards = new WeakMap();

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Board {
  constructor(root) {
    this.root = root;
    this.part = (selector) => root.querySelector(selector);
    const numbers = (event) => (event?.points ?? []).map(({ customdata }) => customdata);
    this.handlers = {
      plotly_hover: (event) => this.hover(numbers(event)[0], event.event),
      plotly_unhover: () => this.hover(),
      plotly_click: (event) => this.select(numbers(event)),
      plotly_selected: (event) => event?.points.length && this.select(numbers(event)),
      plotly_deselect: () => this.select([]),
    };
    // Plotly loads later than this, and drops its listeners when it draws a plot anew.
    const watch = new MutationObserver(() => (root.isConnected ? this.listen() : watch.disconnect()));
    watch.observe(document.body, { childList: true, subtree: true });
    this.listen();
  }

  listen() {
    for (const plot of document.querySelectorAll(PLOTS)) {
      for (const [name, handler] of Object.entries(plot.on ? this.handlers : {})) {
        plot.removeListener(name, handler);
        plot.on(name, handler);
      }
    }
  }

  show(data) {
    const kept = data.subject === this.data?.subject; // The same images, under other settings.
    this.data = data;
    this.setOf = data.sets.flatMap(({ size }, n) => Array(size).fill(n));
    this.select(kept ? this.selected : []);
  }

  // The sheet has a cell for each point, and then one for what is nearest to each.
  pair(point) {
    const { sheet, sets, aspect, reference, originalities } = this.data;
    const cells = this.setOf.length + originalities.length;
    const columns = Math.ceil(Math.sqrt(cells));
    const rows = Math.ceil(cells / columns);
    const tile = (cell, { tint }) => {
      const x = (cell % columns) / (columns - 1 || 1);
      const y = Math.floor(cell / columns) / (rows - 1 || 1);
      const picture = `url(${sheet}) ${100 * x}% ${100 * y}% / ${100 * columns}% ${100 * rows}% #a8a8b0`;
      return element("div", { style: `--tint: ${tint}; --aspect: ${aspect}; background: ${picture}` });
    };
    const set = sets[this.setOf[point]];
    const assessed = point < originalities.length;
    const about = assessed ? `. Right: its nearest ${reference}. Originality ${originalities[point].toFixed(2)}` : "";
    const tiles = [tile(point, set), ...(assessed ? [tile(this.setOf.length + point, sets.at(-1))] : [])];
    return element("div", { className: "pair" }, ...tiles, element("small", {}, set.name + about));
  }

  hover(point, pointer) {
    const tip = this.part(".tip");
    tip.hidden = this.setOf[point] === undefined;
    if (tip.hidden) return;
    tip.replaceChildren(this.pair(point));
    tip.style.left = `${Math.min(pointer.clientX + 14, innerWidth - tip.offsetWidth)}px`;
    tip.style.top = `${pointer.clientY - tip.offsetHeight - 12}px`;
  }

  select(points) {
    this.selected = points.filter((point) => point < this.setOf.length).sort((a, b) => a - b);
    const count = this.selected.length;
    const shown = this.selected.filter((_, n) => n % Math.ceil(count / MOST_SHOWN) === 0);
    const some = shown.length < count ? `, ${shown.length} shown` : "";
    this.part("header").textContent = count ? `${count.toLocaleString("en")} selected${some}` : HINT;
    this.part(".chosen").replaceChildren(...shown.map((point) => this.pair(point)));
  }
}

function render({ data, parentElement }) {
  const root = parentElement.querySelector(".scatters");
  if (!boards.has(root)) boards.set(root, new Board(root));
  const board = boards.get(root);
  board.show(data);
  // Fetched at once, and held, so that hovering never waits for it.
  if (board.sheet?.name !== data.sheet) board.sheet = element("img", { src: data.sheet, name: data.sheet });
}
