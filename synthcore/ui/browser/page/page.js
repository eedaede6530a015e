// Has the server say why some files were not taken, also if that was before this had loaded.
function render({ setTriggerValue }) {
  const shared = (window.synthcore ??= {});
  shared.report = () => {
    if (shared.refusal) setTriggerValue("refused", shared.refusal);
    shared.refusal = "";
  };
  shared.report();
}
