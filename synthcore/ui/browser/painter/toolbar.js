// The buttons under a canvas, and the keys that stand for them.
const HINTS = {
  select: "Click an object to add it, or a marked part to take it away. Drag to paint.",
  box: "Drag a box over what is to be marked.",
  polygon: "Click the corners, then the first one again.",
  eraser: "Paint over marks to take them away.",
  move: "Drag the photo. The right mouse button does so with any tool.",
};

function wireToolbar(sheet) {
  const { root, tools } = sheet;
  const choose = (choice) => {
    Object.assign(tools, choice);
    sheet.gestures.stroke = null;
    sheets.forEach((each) => each.redraw());
  };
  root.querySelector(".bar").onclick = ({ target }) => {
    const button = target.closest("button");
    const { tool, layer, edit, zoom, larger } = button?.dataset ?? {};
    sheet.focus();
    if (tool) choose({ tool });
    if (layer) choose({ layer, tool: ["eraser", "move"].includes(tools.tool) ? "brush" : tools.tool });
    if (edit) sheet.edit({ kind: edit });
    if (larger) sheet.step(Number(larger));
    if (button?.matches(".shadows")) choose({ shadows: !tools.shadows });
    if (zoom) sheet.move(Number(zoom), sheet.view.room.map((side) => side / 2));
    if (button?.matches(".mode")) sheet.setPainting(!sheet.painting);
  };
  root.querySelector(".size input").oninput = ({ target }) => choose({ size: Number(target.value) });
  root.querySelectorAll("button:not([title])[aria-label]").forEach((each) => (each.title = each.ariaLabel));

  const ring = root.querySelector(".brush");
  sheet.canvas.onpointerleave = () => (ring.hidden = true);
  sheet.canvas.onpointermove = ({ offsetX, offsetY, pointerType }) => {
    const guide = tools.tool === "brush" && sheet.layer.id === "guide";
    const round = ["brush", "eraser"].includes(tools.tool) && !guide;
    ring.hidden = !round || pointerType !== "mouse";
    ring.style.cssText = `left: ${offsetX}px; top: ${offsetY}px; width: ${tools.size}px; height: ${tools.size}px`;
  };
}

function showToolbar(sheet) {
  const { root, tools, data, view, painting } = sheet;
  const part = (selector) => root.querySelector(selector);
  const layers = part(".layers");
  if (layers.dataset.of !== String(data.layers.map(({ id }) => id))) {
    layers.dataset.of = data.layers.map(({ id }) => id);
    layers.replaceChildren(...data.layers.map(({ id, name, colour }) => {
      const button = Object.assign(document.createElement("button"), { role: "radio", textContent: name });
      button.dataset.layer = id;
      button.style.setProperty("--colour", colour);
      return button;
    }));
  }
  for (const button of root.querySelectorAll("[role=radio]")) {
    button.ariaChecked = button.dataset.tool === tools.tool || button.dataset.layer === sheet.layer.id;
  }
  const waiting = sheet.outbox.edits.length > 0; // The server's word on these is then out of date.
  for (const edit of ["undo", "redo", "clear"]) part(`[data-edit=${edit}]`).disabled = !(data.can[edit] || waiting);
  for (const button of root.querySelectorAll("[data-larger]")) button.disabled = waiting || !data.things.length;
  part(".shadows").ariaChecked = tools.shadows;
  part('[data-zoom="0"]').textContent = `${Number(view.zoom.toFixed(view.zoom < 10 ? 1 : 0))}×`;
  part(".size input").value = tools.size;
  part(".hint").textContent = HINTS[tools.tool === "select" && !sheet.selects ? "brush" : tools.tool] ?? sheet.layer.hint;
  part(".name").textContent = data.name;
  const mode = painting ? "Done" : "Paint";
  if (part(".mode").ariaLabel !== mode) {
    part(".mode").ariaLabel = mode;
    part(".mode").innerHTML = `<i>${painting ? "check" : "brush"}</i>${mode}`;
  }
  root.classList.toggle("painting", painting);
  root.classList.toggle("selects", data.selects.length > 0);
  root.classList.toggle("clicks", tools.tool === "select" && sheet.selects);
  root.classList.toggle("marked", data.can.clear || waiting);
  // A phone shows the photo whose objects are removed above the result.
  root.classList.toggle("removes", data.selects.includes("hole"));
  root.getRootNode().host.toggleAttribute("data-taps", data.selects.includes("hole"));
  root.classList.toggle("moving", tools.tool === "move");
}

addEventListener("keydown", (event) => {
  const typing = event.composedPath()[0].matches?.("textarea, input:not([type=range], [type=checkbox], [type=radio], [type=file])");
  const sheet = [focused, ...sheets.values()].find((each) => each?.root.isConnected);
  if (typing || !sheet) return;
  const key = event.key?.toLowerCase();
  if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
    event.preventDefault();
    const kind = key === "y" || event.shiftKey ? "redo" : "undo";
    const last = sheet.gestures.stroke ? sheet : order[kind].findLast(({ root }) => root.isConnected);
    (last ?? sheet).edit({ kind });
  }
  if (key === "enter") sheet.gestures.closePolygon();
  if (key === "escape" && sheet.gestures.stroke) sheet.edit({ kind: "undo" });
});
