// What every page needs of the browser. It draws nothing.
let started = false;
let refuse; // Has the server say why some files were not taken.

export default function ({ setTriggerValue }) {
  refuse = (reason) => setTriggerValue("refused", reason);
  if (started) return;
  started = true;
  takeFiles();
  foldHistory();
}
