// What every page needs of the browser. It draws nothing.
let started = false;

export default function ({ data }) {
  keepCookies(data.cookies);
  if (started) return;
  started = true;
  takeFiles();
  foldStrokes();
}
