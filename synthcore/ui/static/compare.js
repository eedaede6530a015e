// Two pictures, one over the other, parted where the visitor drags.
export default function ({ data, parentElement }) {
  const frame = parentElement.querySelector(".compare");
  const range = frame.querySelector("input");
  for (const side of ["before", "after"]) {
    const image = frame.querySelector(`img.${side}`);
    if (image.getAttribute("src") !== data[side].src) image.src = data[side].src;
    image.alt = frame.querySelector(`span.${side}`).textContent = data[side].label;
  }
  frame.style.aspectRatio = data.width / data.height;
  frame.style.maxWidth = `${data.width}px`;
  if (!frame.dataset.started) range.value = frame.dataset.started = data.start;
  range.oninput = () => frame.style.setProperty("--split", `${range.value}%`);
  range.oninput();
}
