"""The defaults on small collections: the drawn samples, or each file and folder in a given folder.

`--sheets FOLDER` writes each collection's results, since no score tells whether they look clean.
"""

import argparse
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

import synthcore
from benchmarks.harness import target, units
from synthcore.assets.datasets import DRAWN
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.pictures.writing import encode_image, write_file

COUNT, SEEDS = 16, 4


def measure(source: str | Path, sheets: Path | None, *, timed: bool) -> None:
    name, collection = Path(source).stem, synthcore.load_collection(source)
    make = partial(synthcore.generate, collection, count=COUNT)
    if timed:
        target(f"{name}, units", units(make, 3), at_most=3)
        return
    runs = [make(seed=seed) for seed in range(SEEDS)]
    scores = [synthcore.assess(made, collection) for made in runs]
    target(f"{name}, originality", fmean([s.originality for s in scores]), at_least=0.6)
    target(f"{name}, copies", fmean([s.copies or 0 for s in scores]), at_most=0.1)
    print(f"  from {runs[0].method}; by seed: {[s.copies for s in scores]}", *runs[0].advice)
    if sheets:
        images = np.concatenate([made.images for made in runs])
        write_file(sheets / f"{name}.png", encode_image(contact_sheet(images, COUNT)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--sheets", type=Path)
    parser.add_argument("--time", action="store_true", help="Measure the time, not the scores.")
    given = parser.parse_args()
    for each in sorted(given.folder.iterdir()) if given.folder else DRAWN:
        measure(each, given.sheets, timed=given.time)
