// Report the width of this place and the height of the window, when either changes by much.
export default function ({ data, parentElement, setStateValue }) {
  const ruler = parentElement.querySelector(".ruler");
  const report = () => {
    const width = Math.floor(ruler.clientWidth);
    const height = window.innerHeight;
    const fits = width >= data.width && width < data.width + 24;
    if (width && !(fits && Math.abs(height - data.height) < 150)) {
      setStateValue("size", { width, height });
    }
  };
  let timer;
  const observer = new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(report, data.width > 0 ? 150 : 0);
  });
  observer.observe(ruler);
  return () => {
    clearTimeout(timer);
    observer.disconnect();
  };
}
