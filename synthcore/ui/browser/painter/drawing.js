// The photo, over it the marks that the server has, and over those the strokes still on their way.
const scratch = document.createElement("canvas");

function prepared(canvas, view) {
  const density = Math.min(devicePixelRatio, 2);
  [canvas.width, canvas.height] = view.room.map((side) => Math.max(1, Math.round(side * density)));
  const pen = canvas.getContext("2d");
  pen.scale(view.scale * density, view.scale * density);
  pen.translate(...view.toPhoto([0, 0]).map((value) => -value));
  return pen;
}

// Each part is sharper than the one before, and covers less.
function drawParts(pen, parts, which) {
  for (const { box: [top, left, height, width], [which]: image } of parts) {
    pen.clearRect(left, top, width, height);
    if (image) pen.drawImage(image, left, top, width, height);
  }
}

function drawStroke(pen, { shape, layer, points, width, scale }, colours) {
  pen.globalCompositeOperation = layer ? "source-over" : "destination-out";
  pen.strokeStyle = pen.fillStyle = colours[layer] ?? "#000";
  pen.lineCap = pen.lineJoin = "round";
  pen.lineWidth = shape === "line" ? width : 2 / scale;
  pen.beginPath();
  pen.moveTo(points[0][0] + 1e-3, points[0][1]);
  points.forEach((point) => pen.lineTo(...point));
  if (shape === "polygon") pen.fill();
  pen.stroke();
}

function draw(canvas, view, parts, strokes, { layers, opacity }) {
  const marks = prepared(scratch, view);
  const colours = Object.fromEntries(layers.map(({ id, colour }) => [id, colour]));
  marks.beginPath();
  marks.rect(0, 0, ...view.size);
  marks.clip();
  drawParts(marks, parts, "marks");
  strokes.forEach((stroke) => drawStroke(marks, stroke, colours));

  const pen = prepared(canvas, view);
  drawParts(pen, parts, "photo");
  pen.resetTransform();
  pen.globalAlpha = opacity;
  pen.drawImage(scratch, 0, 0);
}

async function decoded(parts) {
  const image = async (src) => {
    if (!src) return null;
    const element = Object.assign(new Image(), { src });
    await element.decode();
    return element;
  };
  return Promise.all(
    parts.map(async ({ box, photo, marks }) => ({ box, photo: await image(photo), marks: await image(marks) })),
  );
}
