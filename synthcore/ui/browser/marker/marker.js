// Tell the server, once, that the page has been drawn as far as this place.
export default function ({ data: known, setStateValue }) {
  if (!known) requestAnimationFrame(() => setTimeout(setStateValue, 0, "drawn", Date.now()));
}
