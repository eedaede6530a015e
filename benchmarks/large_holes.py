"""Large holes beside another method's fills, and dust.

The folder holds NAME.png, NAME-mask.png with the hole in white, and that method's NAME-peer.png.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

import synthcore
from benchmarks.harness import medians, target, unit, units
from benchmarks.lpips import features, lpips
from synthcore.assets.photos import sample_photo
from synthcore.media.display import tinted
from synthcore.media.pictures.pixels import resize
from synthcore.media.pictures.writing import encode_image, write_file


def holes(folder: Path, sheet: Path | None) -> None:
    figures, rows = [], []
    for path in sorted(folder.glob("*-mask.png")):
        name = path.name.removesuffix("-mask.png")
        truth, peer, mask = (
            synthcore.read_image(folder / f"{name}{end}.png").pixels
            for end in ("", "-peer", "-mask")
        )
        hole = np.atleast_3d(mask)[..., 0] > 127
        fill = partial(synthcore.complete, truth * ~hole[..., None], hole)
        (taken, one), ours, wanted = medians(fill, unit, repeats=1), fill().image, features(truth)
        figures.append([taken / one, *map(partial(lpips, truth=list(wanted)), (ours, peer))])
        print(f"  {name}: units, our LPIPS, the peer's", np.round(figures[-1], 3))
        rows.append(np.vstack([tinted(truth, hole, "#ff3d71"), ours, peer]))
    times, own, theirs = np.transpose(figures)
    print(f"LPIPS {own.mean():.3f}, and the peer's {theirs.mean():.3f}")
    target("LPIPS over the peer's", own.mean() / theirs.mean(), at_most=1.1)
    target("Slowest, units", times.max(), at_most=3)
    if sheet:
        write_file(sheet, encode_image(np.hstack(rows), sheet.suffix))


def dust() -> None:
    photo, specks = resize(sample_photo("china").pixels, 1400, 2100), np.zeros((1400, 2100), bool)
    specks.flat[np.random.default_rng(0).choice(specks.size, 500, replace=False)] = True
    specks = ndimage.binary_dilation(specks, iterations=4)
    target("500 specks, units", units(lambda: synthcore.complete(photo, specks), 3), at_most=2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--sheet", type=Path)
    given = parser.parse_args()
    dust()
    if given.folder:
        holes(given.folder, given.sheet)
