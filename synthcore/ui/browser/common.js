// Streamlit imports a component's module anew for each change of its data, and imports that wait
// together end in any order. A preview could then come after its result, and stay.
const latest = new WeakMap();

export default function (given) {
  const [series, number] = given.data.turn;
  const [before, last] = latest.get(given.parentElement) ?? [];
  if (series === before && number < last) return;
  latest.set(given.parentElement, given.data.turn);
  return render(given);
}
