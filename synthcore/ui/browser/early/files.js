// A file that is pasted or dropped goes to the uploader of the picture under the pointer, or else
// to the page's first.
const UPLOADERS = '[class*="st-key-upload-"]';
const slotOf = (node) => node.dataset?.takes || node.className?.match?.(/st-key-takes-(\S+)/)?.[1];
const takerOf = (event) => event.composedPath().find(slotOf);

function give(files, taker, triesLeft = 100) {
  const places = taker
    ? [`.st-key-upload-${slotOf(taker)}`]
    : [`[data-testid="stMain"] ${UPLOADERS}`, UPLOADERS];
  const place = places.map((each) => document.querySelector(each)).find(Boolean);
  const input = place?.querySelector("input[type=file]");
  if (!input) {
    // Streamlit fetches an uploader's script after the page shows.
    if (place && triesLeft) setTimeout(give, 100, files, taker, triesLeft - 1);
    else refuse("nowhere");
    return;
  }
  if (files.length > 1 && !input.multiple) return refuse("several");
  const chosen = new DataTransfer();
  files.forEach((file) => chosen.items.add(file));
  input.files = chosen.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
}

function takeFiles() {
  let pointedAt, outlined;
  const outline = (taker) => {
    outlined?.style.removeProperty("outline");
    (outlined = taker)?.style.setProperty("outline", "3px dashed var(--st-primary-color)");
  };
  const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");

  addEventListener("pointermove", (event) => (pointedAt = takerOf(event)), { passive: true });
  addEventListener("paste", (event) => {
    const files = [...(event.clipboardData?.files ?? [])];
    if (!files.length) return;
    event.preventDefault();
    event.stopPropagation();
    const named = (file) => new File([file], file.name.replace(/^image\./, "pasted."), file);
    give(files.map(named), pointedAt?.isConnected ? pointedAt : undefined);
  }, true);
  addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault(); // Or the browser would leave the page to show the file.
    outline(takerOf(event));
  });
  addEventListener("dragleave", () => outline());
  addEventListener("drop", (event) => {
    outline();
    if (!carriesFiles(event) || event.target.closest?.(UPLOADERS)) return;
    event.preventDefault();
    give([...event.dataTransfer.files], takerOf(event));
  });
}
