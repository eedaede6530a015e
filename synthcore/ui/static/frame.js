// One picture in a place of fixed proportions, so that nothing moves as previews replace it.
export default function ({ data, parentElement, setTriggerValue }) {
  const frame = parentElement.querySelector(".frame");
  const image = frame.querySelector("img");
  const ring = frame.querySelector(".ring");
  const { src, label, height, width, room, box, clickable } = data;
  if (src && image.getAttribute("src") !== src) image.src = src;
  image.alt = frame.querySelector(".label").textContent = label;
  image.style.visibility = src ? "visible" : "hidden";
  image.style.imageRendering = Math.max(height, width) <= 128 ? "pixelated" : "auto";
  frame.style.aspectRatio = width / height;
  frame.style.maxWidth = `${(room * width) / height}vh`;
  frame.style.cursor = clickable ? "crosshair" : "";
  ring.hidden = !box;
  ["top", "left", "height", "width"].forEach((side, at) => {
    ring.style[side] = box ? `${100 * box[at]}%` : "";
  });
  frame.onclick = (event) => {
    const bounds = frame.getBoundingClientRect();
    const down = (event.clientY - bounds.top) / bounds.height;
    if (clickable) setTriggerValue("clicked", [down, (event.clientX - bounds.left) / bounds.width]);
  };
}
