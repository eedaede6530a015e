// These scripts are in the document's head. A component would load after the page shows.
function refuse(reason) {
  window.synthcore.refusal = reason;
  window.synthcore.report?.();
}

// Streamlit would first look for the server under the page's own path, and then pause.
window.__streamlit ??= { BACKEND_BASE_URL: new URL("./", location.href).href };
window.synthcore = {};
takeFiles();
foldHistory();
resetSidebar();
gatherMessages();
