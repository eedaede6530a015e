"""Style transfer: time, memory, and the energy that the shortcuts give up.

python -m benchmarks.style [CONTENT STYLE]
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import torch

import synthcore
from benchmarks import vgg16
from benchmarks.harness import alone, first_preview, medians, peak_gb, seconds, target, unit
from synthcore.api.inputs import as_pictures
from synthcore.assets.styles import PHOTOS, STYLES, sample_content, sample_style
from synthcore.core.settings import overridden
from synthcore.media.masks.marks import Marks
from synthcore.media.pictures.pixels import to_float
from synthcore.media.pictures.writing import encode_image, write_file
from synthcore.methods.style.energy import Energy
from synthcore.methods.style.parameters import PRESETS
from synthcore.methods.style.scene import Scene


def live(content: str, style: str) -> None:
    synthcore.stylize(content, style, size=64, steps=1)
    one, paint = medians(unit, repeats=3)[0], partial(synthcore.stylize, content, style)
    taken = sorted(seconds(paint) for _ in range(3))[1]
    print(f"  ({taken:.1f} s; a unit is {one:.2f} s)")
    target("384 px, live, units", taken / one, at_most=10)
    target(
        "first preview, units", first_preview(lambda show: paint(on_progress=show)) / one, at_most=1
    )
    target("peak memory, GB", peak_gb(), at_most=2)


def against_paper(content: str, style: str) -> None:
    with overridden(vgg16_path=str(vgg16.file())):
        _against_paper(content, style)


def _against_paper(content: str, style: str) -> None:
    """Both results are scored by the energy that `paper` minimises, with exhaustive matching.

    They are written to the temporary folder, to be looked at.
    """
    parameters, times = PRESETS["paper"].changed(size=192), {}
    photo = as_pictures(content, "The photo", PHOTOS, sample_content)[0]
    scene = Scene.of(
        parameters, photo, Marks(), as_pictures(style, "The style", STYLES, sample_style), ()
    )
    synthcore.stylize(content, style, size=64, steps=1)
    for preset in ("live", "paper"):
        started = time.perf_counter()
        image = synthcore.stylize(photo, style, preset=preset, size=192).image
        times[preset] = time.perf_counter() - started
        write_file(Path(tempfile.gettempdir(), f"style-{preset}.png"), encode_image(image))
        terms = Energy(scene)(torch.tensor(to_float(image))).terms
        print(
            f"{preset}, 192 px: {times[preset]:.1f} s, energy {sum(terms):.3f} =",
            *(f"{t:.3f}" for t in terms),
        )
    print(f"paper takes {times['paper'] / times['live']:.0f}× as long")


def large(content: str, style: str) -> None:
    """Memory does not depend on the steps once L-BFGS has its history, so fewer are taken."""
    taken = seconds(lambda: synthcore.stylize(content, style, size=1024, steps=8))
    target(f"1024 px, 8 steps in {taken:.0f} s, peak memory, GB", peak_gb(), at_most=6)


if __name__ == "__main__":
    for case in (live, against_paper, large):
        alone(case, *(sys.argv[1:] or ("cat", "mosaic")))
