"""Make the pictures of the home page and the README: `python docs/make_pictures.py`."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

import synthcore
from synthcore.assessment.parameters import AssessParameters
from synthcore.assets.photos import sample_photo
from synthcore.assets.styles import sample_content
from synthcore.core.progress import finish
from synthcore.media.collections.sheets import contact_sheet, enlarge
from synthcore.media.pictures.pixels import resize, to_dtype
from synthcore.runs.catalogue.registry import ASSESS, EMBED

STATIC = Path(synthcore.__file__).parent / "ui" / "static"


def growth(collection: str, count: int, levels: list[int], cell: int, seed: int) -> Image.Image:
    """Return a column for each result, with a row for each of the chosen levels."""
    made = synthcore.generate(collection, count=count, seed=seed)
    pyramid = (*made.layers, made.images)
    rows = [contact_sheet(pyramid[level], count) for level in levels]
    return Image.fromarray(np.concatenate([enlarge(row, cell // len(row)) for row in rows]))


def digits() -> Image.Image:
    """Seeds above, growing into digits below."""
    return growth("mnist", 10, [0, 1, 2, 3], 128, seed=4).crop((256, 0, 1024, 512))


def faces() -> Image.Image:
    return growth("faces", 3, [0, 4], 256, seed=1)


def removal() -> dict[str, np.ndarray]:
    return {"before": sample_photo("china").pixels, "after": synthcore.complete("tower").image}


def _before_and_after(before: np.ndarray, after: np.ndarray) -> Image.Image:
    """Return a result with its input set into a corner."""
    image = Image.fromarray(resize(after, 427, 640, crop=True))
    image.paste(
        ImageOps.expand(Image.fromarray(resize(before, 150, 150, crop=True)), 4, "white"), (16, 16)
    )
    return image


def texture() -> Image.Image:
    made = synthcore.synthesize_texture("petals", width=640, height=427, seed=1)
    return _before_and_after(made.examples[0], made.image)


def generator() -> Image.Image:
    network = synthcore.load_generator("bricks")
    return _before_and_after(network.example, network.sample(width=640, height=427))


def style() -> Image.Image:
    return _before_and_after(
        sample_content("Cat").pixels, synthcore.stylize("cat", "mosaic", size=640).image
    )


def recompose() -> Image.Image:
    """Three shapes of one photo."""
    image = Image.new("RGB", (640, 427), "#14131a")
    for aspect, (left, top, width, height) in {
        "9:16": (0, 0, 240, 427),
        "3:1": (248, 0, 392, 131),
        "4:3": (248, 139, 392, 288),
    }.items():
        made = synthcore.recompose("flower", aspect=aspect).image
        image.paste(Image.fromarray(resize(made, height, width, crop=True)), (left, top))
    return image


def assessment_map() -> Image.Image:
    training, parameters = synthcore.load_collection("mnist"), AssessParameters(memoriser=False)
    sets = (synthcore.generate(training, count=800).as_collection(),)
    scores = finish(ASSESS.start(parameters, {"training": training, "sets": sets}))
    mapped = finish(EMBED.start(parameters, {"training": training, "comparison": scores}))
    points = np.concatenate([mapped.training, mapped.images[:800]])
    points = (points - points.min(0)) / np.ptp(points, axis=0) * (1416, 904) + 60
    image = Image.new("RGB", (1536, 1024))
    pen = ImageDraw.Draw(image)
    for number, point in enumerate(points):
        pen.circle(tuple(point), 6, "#77758a" if number < len(mapped.training) else "#8f80ff")
    for group in range(10):
        centre = np.median(points[len(mapped.training) :][group::10], 0)
        digit = enlarge(to_dtype(sets[0].images[group, ..., 0], np.uint8), 4)
        image.paste("white", tuple((centre - 64).astype(int).tolist()), Image.fromarray(digit))
    return image.resize((768, 512), Image.Resampling.LANCZOS).quantize(64)


def gallery() -> None:
    """Run the commands that the README shows."""
    docs = Path(__file__).parent
    for line in re.findall(r"^synthcore .+", (docs.parent / "README.md").read_text("utf-8"), re.M):
        subprocess.run([sys.executable, "-m", *line.split()], cwd=docs / "gallery", check=True)


if __name__ == "__main__":
    gallery()
    for name, make in {"digits": digits, "faces": faces, "assess": assessment_map}.items():
        make().save(STATIC / f"{name}.png", optimize=True)
    for side, pixels in removal().items():
        Image.fromarray(pixels).save(STATIC / f"removal-{side}.jpg", quality=85)
    for make in (texture, generator, style, recompose):
        make().save(STATIC / f"{make.__name__}.jpg", quality=85)
