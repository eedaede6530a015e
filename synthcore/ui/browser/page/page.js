function render({ setTriggerValue }) {
  const shared = (window.synthcore ??= {});
  // Has the server say why some files were not taken, also if that was before this had loaded.
  shared.report = () => {
    if (shared.refusal) setTriggerValue("refused", shared.refusal);
    shared.refusal = "";
  };
  shared.report();

  // Streamlit closes an empty sidebar when a script ends, but judges by what it has drawn by then.
  // A page that arrives all at once thus keeps the last page's, until its script runs once more.
  const app = document.querySelector("[data-test-script-state]");
  const closeSidebar = () => {
    const sidebar = app.querySelector("[data-testid=stSidebar]");
    if (app.dataset.testScriptState !== "notRunning" || !sidebar) return;
    if (!sidebar.querySelector("[data-testid=stElementContainer], [data-testid=stSidebarNav]")) {
      setTriggerValue("again", true);
    }
    shared.watcher.disconnect();
  };
  shared.watcher?.disconnect();
  shared.watcher = new MutationObserver(closeSidebar);
  shared.watcher.observe(app, { attributeFilter: ["data-test-script-state"] });
  closeSidebar();
}
