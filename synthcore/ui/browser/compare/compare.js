// Two pictures, one over the other, parted where the visitor drags.
function render({ data, parentElement }) {
  const frame = parentElement.querySelector(".compare");
  const range = frame.querySelector("input");
  for (const side of ["before", "after"]) {
    const image = frame.querySelector(`img.${side}`);
    if (image.getAttribute("src") !== data[side].src) image.src = data[side].src;
    image.alt = frame.querySelector(`span.${side}`).textContent = data[side].label;
  }
  frame.querySelector(".note").textContent = data.note;
  frame.dataset.takes = data.takes;
  // A phone has room for one picture, so the canvas with that key shows the result in its place.
  (window.synthcore.results ??= new Map()).set(data.takes, data.of && { photo: data.of, src: data.after.src });
  dispatchEvent(new Event("synthcore:result"));
  frame.style.setProperty("--aspect", data.width / data.height);
  if (!frame.dataset.started) range.value = frame.dataset.started = data.start;
  range.oninput = () => frame.style.setProperty("--split", `${range.value}%`);
  range.oninput();

  // A finger moves the line only once it goes sideways. Up or down, it scrolls the page.
  const follow = ({ clientX }) => {
    const { left, width } = frame.getBoundingClientRect();
    range.value = (100 * (clientX - left)) / width;
    range.oninput();
  };
  frame.onpointerdown = (event) => {
    frame.setPointerCapture(event.pointerId);
    frame.from = event.pointerType === "mouse" ? null : [event.clientX, event.clientY];
    if (!frame.from) follow(event);
  };
  frame.onpointermove = (event) => {
    if (!frame.hasPointerCapture(event.pointerId)) return;
    const [x, y] = frame.from ?? [];
    if (Math.abs(event.clientX - x) > Math.max(6, Math.abs(event.clientY - y))) frame.from = null;
    if (!frame.from) follow(event);
  };
  frame.onclick = follow;
}
