// A contact sheet whose cells can be chosen by pointer or by arrow key.
function render({ data, parentElement, setTriggerValue }) {
  const sheet = parentElement.querySelector(".sheet");
  const image = sheet.querySelector("img");
  const ring = sheet.querySelector(".ring");
  const { src, alt, count, columns, aspect, small } = data;
  const rows = Math.ceil(count / columns);
  let chosen = data.chosen;

  const mark = () => {
    ring.hidden = chosen === null;
    ring.style.width = `${100 / columns}%`;
    ring.style.height = `${100 / rows}%`;
    ring.style.left = `${(100 * (chosen % columns)) / columns}%`;
    ring.style.top = `${(100 * Math.floor(chosen / columns)) / rows}%`;
  };
  const choose = (cell) => {
    if (chosen === null || cell < 0 || cell >= count) return;
    chosen = cell;
    mark();
    setTriggerValue("picked", cell);
  };

  if (src && image.getAttribute("src") !== src) image.src = src;
  if (!src) image.removeAttribute("src");
  image.alt = alt;
  image.style.visibility = src ? "visible" : "hidden";
  image.style.imageRendering = small ? "pixelated" : "auto";
  sheet.style.aspectRatio = (aspect * columns) / rows;
  sheet.style.maxWidth = `calc(min(66vh, var(--room, 66vh)) * ${(aspect * columns) / rows})`;
  sheet.querySelector(".note").textContent = data.note;
  mark();

  sheet.onclick = (event) => {
    const box = sheet.getBoundingClientRect();
    const column = Math.floor(((event.clientX - box.left) / box.width) * columns);
    choose(Math.floor(((event.clientY - box.top) / box.height) * rows) * columns + column);
  };
  sheet.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (step) {
      event.preventDefault();
      choose(chosen + step);
    }
  };
}
