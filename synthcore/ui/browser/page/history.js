// Each run adds an entry to the browser's history. Back leaves marks alone, so strokes in a row
// share one entry: else Back would do nothing thirty times.
function foldStrokes() {
  const push = history.pushState.bind(history);
  let painted = false;
  let entryIsOfStrokes = false;
  const reset = (event) => {
    const onCanvas = event.composedPath().some((node) => node.classList?.contains("painter"));
    if (!onCanvas && !event.ctrlKey && !event.metaKey) painted = false;
  };
  addEventListener("synthcore:painted", () => (painted = true));
  addEventListener("pointerdown", reset, true);
  addEventListener("keydown", reset, true);
  addEventListener("popstate", () => (painted = entryIsOfStrokes = false));
  history.pushState = (...entry) => {
    if (painted && entryIsOfStrokes) history.replaceState(...entry);
    else push(...entry);
    entryIsOfStrokes = painted;
  };
}
