"""Completion beside PyPatchMatch and OpenCV's shift-map: time, and LPIPS around the hole.

The large photos are those of Debian's package mate-backgrounds. The contact sheet shows, for each
hole: the mask, ours, PyPatchMatch and shift-map.
"""

import argparse
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from patchmatch import patch_match

import synthcore
from benchmarks.harness import alone, peak_gb, seconds, target, units
from benchmarks.lpips import features, lpips
from synthcore.assets.photos import sample_photo
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.display import tinted
from synthcore.media.masks.windows import bounds
from synthcore.media.pictures.pixels import resize, to_channels, with_channel_axis
from synthcore.media.pictures.writing import encode_image

# Photo, the hole's centre as shares of height and width, and its height over its width.
SMALL = {
    "structure": [
        ("china", 0.52, 0.3, 1), ("china", 0.48, 0.68, 1.5), ("rocket", 0.5, 0.9, 1),
        ("motorcycle", 0.3, 0.3, 1), ("motorcycle", 0.22, 0.82, 1), ("coffee", 0.2, 0.15, 1),
        ("brick", 0.5, 0.5, 1), ("astronaut", 0.4, 0.12, 1.5),
    ],
    "texture": [
        ("china", 0.8, 0.72, 0.7), ("coffee", 0.3, 0.86, 1.5), ("grass", 0.5, 0.5, 1),
        ("gravel", 0.4, 0.6, 1), ("ihc", 0.5, 0.5, 1), ("chelsea", 0.3, 0.15, 1),
        ("flower", 0.55, 0.48, 1),
    ],
    "smooth": [
        ("rocket", 0.2, 0.6, 0.5), ("china", 0.2, 0.7, 0.7), ("flower", 0.45, 0.85, 1),
        ("motorcycle", 0.87, 0.2, 0.5),
    ],
    "border": [
        ("china", 0.97, 0.15, 0.7), ("coffee", 0.95, 0.95, 1), ("brick", 0.03, 0.4, 1),
        ("rocket", 0.02, 0.35, 1), ("flower", 0.5, 0.02, 1),
    ],
}  # fmt: skip
LARGE = [
    ("Dune", 0.55, 0.5, 1),
    ("Wood", 0.5, 0.4, 1),
    ("Storm", 0.7, 0.6, 0.7),
    ("Blinds", 0.5, 0.5, 1),
]
Fill = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Case:
    truth: np.ndarray
    mask: np.ndarray

    @classmethod
    def of(
        cls, photo: np.ndarray, pixels: float, area: float, y: float, x: float, aspect: float
    ) -> "Case":
        """Scale a photo to so many pixels, and cut an oval of so many out of it."""
        photo = to_channels(with_channel_axis(photo), 3)
        shape = np.rint(np.array(photo.shape[:2]) * (pixels * 3 / photo.size) ** 0.5).astype(int)
        rows, columns = np.ogrid[: shape[0], : shape[1]]
        distance = (
            (rows - y * shape[0]) ** 2 / aspect + (columns - x * shape[1]) ** 2 * aspect
        ).astype("f4")
        mask = distance <= np.partition(distance.ravel(), int(area))[int(area)]
        return cls(np.ascontiguousarray(resize(photo, *shape)), mask)

    @property
    def damaged(self) -> np.ndarray:
        return self.truth * ~self.mask[..., None]

    def around(self, image: np.ndarray) -> np.ndarray:
        return image[bounds(self.mask, int(0.15 * self.mask.sum() ** 0.5))]


def small_cases() -> Iterator[Case]:
    for holes in SMALL.values():
        for name, *place in holes:
            yield Case.of(sample_photo(name).pixels, 3e5, 20_000, *place)


def large_cases(folder: Path, pixels: float, area: float) -> Iterator[Case]:
    for name, *place in LARGE:
        yield Case.of(synthcore.read_image(folder / f"{name}.jpg").pixels, pixels, area, *place)


def ours(**options: str) -> Fill:
    return lambda image, mask: synthcore.complete(image, mask, **options).image  # type: ignore[arg-type]


def patchmatch(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    return patch_match.inpaint(image, mask.astype(np.uint8), patch_size=3)


def shift_map(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    lab = cv2.cvtColor(image, cv2.COLOR_RGB2Lab)  # As its documentation advises.
    filled = np.zeros_like(lab)
    cv2.xphoto.inpaint(lab, ~mask * np.uint8(255), filled, cv2.xphoto.INPAINT_SHIFTMAP)
    return np.where(mask[..., None], cv2.cvtColor(filled, cv2.COLOR_Lab2RGB), image)


def compare(
    cases: list[Case], methods: dict[str, Fill], sheet: list[np.ndarray]
) -> dict[str, tuple[float, float]]:
    """Return each method's median time and mean LPIPS."""
    times: dict[str, list[float]] = {name: [] for name in methods}
    distances: dict[str, list[float]] = {name: [] for name in methods}
    for case in cases:
        truth = list(features(case.around(case.truth)))
        pictures = [tinted(case.truth, case.mask, "#ff3d71")]
        for name, fill in methods.items():
            damaged = case.damaged
            times[name].append(seconds(lambda: pictures.append(fill(damaged, case.mask))))  # noqa: B023
            distances[name].append(lpips(case.around(pictures[-1]), truth))
        window = bounds(case.mask, int(0.4 * case.mask.sum() ** 0.5))
        sheet += [resize(picture[window], 200, 200) for picture in pictures]
    figures = {n: (statistics.median(times[n]), statistics.mean(distances[n])) for n in methods}
    for name, (time, distance) in figures.items():
        print(f"  {name:14}{time:7.2f} s   LPIPS {distance:.4f}")
    return figures


def twelve_megapixels(folder: Path) -> None:
    case = next(large_cases(folder, 12e6, 600_000))
    target(
        "12 MP with a 5% hole, units", units(lambda: ours()(case.truth, case.mask), 3), at_most=4
    )
    target("  peak GB", peak_gb(), at_most=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=Path, default=Path("/usr/share/backgrounds/mate/nature"))
    parser.add_argument("--sheet", type=Path, help="Where to write the contact sheet.")
    arguments = parser.parse_args()
    small, sheet = list(small_cases()), list[np.ndarray]()
    methods = {"live": ours(), "PyPatchMatch": patchmatch, "shift-map": shift_map}
    others = {
        "quality": ours(preset="quality"),
        "paper": ours(preset="paper"),
        "matching": ours(solver="matching"),
    }
    for fill in (methods["live"], patchmatch, *others.values()):
        fill(small[0].damaged, small[0].mask)
    for title, cases, faster in (
        ("0.3 MP, holes of 20,000", small, {"PyPatchMatch": 5, "shift-map": 10}),
        (
            "2 MP, holes of 150,000",
            list(large_cases(arguments.photos, 2e6, 150_000)),
            {"PyPatchMatch": 5},
        ),
    ):
        print(f"{title} pixels, {len(cases)} holes")
        figures = compare(cases, methods, sheet)
        for peer, factor in faster.items():
            target(
                f"  times faster than {peer}",
                figures[peer][0] / figures["live"][0],
                at_least=factor,
            )
        target("  LPIPS", figures["live"][1], at_most=min(figures[p][1] for p in list(methods)[1:]))
    print("Other settings at 0.3 MP")
    compare(small, others, [])
    alone(twelve_megapixels, arguments.photos)
    if arguments.sheet:
        arguments.sheet.write_bytes(
            encode_image(contact_sheet(np.stack(sheet), 8), arguments.sheet.suffix)
        )


if __name__ == "__main__":
    main()
