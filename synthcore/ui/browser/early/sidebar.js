// All pages share one sidebar, which Streamlit leaves as it was when the page changes.
function resetSidebar() {
  const find = (name) => document.querySelector(`[data-testid=${name}]`);
  let page = location.pathname;
  const toTop = () => {
    if (page !== (page = location.pathname)) find("stSidebarContent")?.scrollTo(0, 0);
  };
  addEventListener("popstate", toTop);
  for (const name of ["pushState", "replaceState"]) {
    const write = history[name].bind(history);
    history[name] = (...entry) => {
      write(...entry);
      toTop();
    };
  }
  // On a phone it lists the pages, over the one that is chosen.
  addEventListener("click", ({ target }) => {
    if (!target.closest?.("[data-collapsed=false] [data-testid=stSidebarNav] a")) return;
    find("stSidebarCollapseButton").querySelector("button").click();
  });
}
