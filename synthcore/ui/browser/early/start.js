// These scripts are in the document's head. A component would load after the page shows.
function refuse(reason) {
  window.synthcore.refusal = reason;
  window.synthcore.report?.();
}

window.synthcore = {};
takeFiles();
foldHistory();
