// The photo, over it the marks that the server has, and over those the strokes still on their way.
const [scratch, rim] = [0, 1].map(() => document.createElement("canvas"));
const DOT = 4.5; // The radius of the dot that a click leaves, on the screen.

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

function drawMarks(pen, parts, strokes, layers) {
  const colours = Object.fromEntries(layers.map(({ id, colour }) => [id, colour]));
  drawParts(pen, parts, "marks");
  strokes.forEach((stroke) => drawStroke(pen, stroke, colours));
}

function isMarked([x, y], parts, strokes, { id, colour }, { layers, shadow }) {
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  pen.translate(0.5 - x, 0.5 - y);
  drawMarks(pen, parts, strokes, layers);
  const seen = pen.getImageData(0, 0, 1, 1).data;
  const shows = (hex) => hex.match(/\w\w/g).every((part, n) => Math.abs(parseInt(part, 16) - seen[n]) < 32);
  return seen[3] > 127 && (shows(colour) || (id === "hole" && shows(shadow)));
}

function clickedPlaces({ things }) {
  return things.filter(({ places }) => places.length === 1).map(({ places }) => places[0]);
}

// The marks, shifted each way, stick out from under themselves.
function outlined(marks) {
  [rim.width, rim.height] = [marks.width, marks.height];
  const [pen, step] = [rim.getContext("2d"), Math.ceil(Math.min(devicePixelRatio, 2) * 1.4)];
  for (const shift of [[step, 0], [-step, 0], [0, step], [0, -step]]) pen.drawImage(marks, ...shift);
  pen.globalCompositeOperation = "destination-out";
  pen.drawImage(marks, 0, 0);
  return rim;
}

function drawDot(pen, [x, y], { scale }, sign = "") {
  pen.beginPath();
  pen.arc(x, y, ((sign ? 2 : 1) * DOT) / scale, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#000a", lineWidth: 1.5 / scale });
  pen.fill();
  if (sign) pen.rect(x - DOT / scale, y, (2 * DOT) / scale, 0.1 / scale);
  if (sign === "+") pen.rect(x, y - DOT / scale, 0.1 / scale, (2 * DOT) / scale);
  pen.stroke();
}

function draw(canvas, view, parts, strokes, clicks, data, result) {
  const { layers, opacity, selects } = data;
  const marks = prepared(scratch, view);
  marks.beginPath();
  marks.rect(0, 0, ...view.size);
  marks.clip();
  drawMarks(marks, parts, strokes, layers);

  const pen = prepared(canvas, view);
  drawParts(pen, parts, "photo");
  if (result) pen.drawImage(result, 0, 0, ...view.size);
  pen.save();
  pen.resetTransform();
  pen.globalAlpha = result ? 0.7 : 1;
  if (selects.length) pen.drawImage(outlined(scratch), 0, 0);
  pen.globalAlpha = result ? 0 : opacity;
  pen.drawImage(scratch, 0, 0);
  pen.restore();
  clickedPlaces(data).forEach((place) => drawDot(pen, place, view));
  for (const { prompt: { places }, subtract } of clicks) drawDot(pen, midst(places), view, subtract ? "-" : "+");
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
