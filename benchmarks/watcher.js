// Times what is painted, in milliseconds. Components draw into shadow roots, so those are searched.
const roots = [document];
const attach = Element.prototype.attachShadow;
Element.prototype.attachShadow = function (options) {
  roots.push(attach.call(this, options));
  return roots.at(-1);
};

const find = (selector) => roots.map((root) => root.querySelector(selector)).find((e) => e?.isConnected);
const content = (element) => {
  if (element?.tagName !== "IMG") return element?.outerHTML;
  return element.complete && element.naturalWidth ? element.src : undefined;
};
const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
const moment = () => new Promise((done) => setTimeout(done, 15));

// The time from the start of the navigation until an element shows.
window.shown = async (selector) => {
  while (!content(find(selector))) {
    if (performance.now() > 60000) throw new Error(`${selector} did not show.`);
    await moment();
  }
  await painted();
  return performance.now();
};

// The times from the next release of the pointer to each change of an element, and to the run's end.
window.watch = (selector) => {
  const mark = () => document.querySelector('[class*="st-key-shows-"]')?.className;
  const seen = (window.seen = { changes: [], ended: 0 });
  const before = mark();
  let last = content(find(selector));
  const follow = async ({ timeStamp }) => {
    while (!seen.ended || performance.now() - timeStamp < seen.ended + 500) {
      const now = content(find(selector));
      const changed = now && now !== last;
      const ended = !seen.ended && mark() && mark() !== before;
      await (changed || ended ? painted() : moment());
      if (changed) seen.changes.push(performance.now() - timeStamp);
      if (ended) seen.ended = performance.now() - timeStamp;
      last = now ?? last;
    }
  };
  addEventListener("pointerup", follow, { once: true, capture: true });
};
