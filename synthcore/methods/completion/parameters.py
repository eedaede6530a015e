"""The parameters of completion, and their presets."""

from typing import Literal

from synthcore.core.parameters import Parameters, Seed, parameter

MOST_ALTERNATIVES = 6


class CompleteParameters(Parameters):
    SUBJECT = frozenset({"solver", "grow", "invert", "extend", "sides", "variant", "seed"})
    ADDED = frozenset({"mirror"})

    solver: Literal["graph", "matching"] = parameter(
        "graph",
        "Method",
        "Stitching joins large pieces along graph cuts, and stays sharp. "
        "Blending averages overlapping patches, and hides more seams.",
        choices={"graph": "Stitch", "matching": "Blend"},
    )
    grow: int = parameter(
        0,
        "Grow the mask",
        "Widen the hole by this many pixels, to take in halos and shadows.",
        stops=(0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48),
        high=500,
    )
    offsets: int = parameter(
        40,
        "Sources",
        "How many dominant offsets K the fill may copy from.",
        stops=(4, 8, 15, 25, 40, 60, 90, 120),
        low=1,
        high=250,
    )
    extend: int = parameter(
        0,
        "Extend the canvas",
        "Add this many pixels around the photo, and fill them.",
        stops=(0, 16, 32, 48, 64, 96, 128, 192, 256, 384, 512),
        high=4096,
    )
    sides: Literal["all", "horizontal", "vertical", "left", "right", "top", "bottom"] = parameter(
        "all",
        "Sides to extend",
        "Where the canvas grows.",
        choices={
            "all": "All",
            "horizontal": "Left and right",
            "vertical": "Top and bottom",
            "left": "Left",
            "right": "Right",
            "top": "Top",
            "bottom": "Bottom",
        },
    )
    invert: bool = parameter(False, "Invert the mask", "Fill what is not marked.")
    fusion: bool = parameter(
        True, "Even out the seams", "Poisson fusion of the stitched pieces.", advanced=True
    )
    reshape: bool = parameter(
        True,
        "Mirror and scale",
        "Pieces may be scaled to follow the perspective, and mirrored where nobody could tell.",
        advanced=True,
    )
    mirror: bool = parameter(
        False,
        "Mirror any piece",
        "Pieces may be mirrored whatever they show, which can complete a symmetric thing.",
        advanced=True,
    )
    patch: int = parameter(
        8,
        "Patch size",
        "The side w of the patches whose offsets are counted.",
        stops=(4, 8, 12, 16, 24, 32),
        advanced=True,
    )
    separation: float = parameter(
        1 / 15,
        "Least offset",
        "Matches nearer than this share τ of the region are not counted.",
        stops=(0, 0.02, 0.04, 1 / 15, 0.1, 0.15, 0.25),
        advanced=True,
    )
    selection: Literal["dominant", "regular", "random"] = parameter(
        "dominant",
        "Offsets",
        "The peaks of the statistics or, to compare, a grid or chance.",
        choices={"dominant": "Dominant", "regular": "Grid", "random": "Random"},
        advanced=True,
    )
    region_pixels: int = parameter(
        240_000,
        "Working size",
        "The region around a hole is scaled down to this many pixels.",
        stops=(30_000, 60_000, 120_000, 240_000, 480_000, 1_000_000),
        advanced=True,
    )
    cells: int = parameter(
        800,
        "Graph size",
        "The first graph cuts work on about this many cells of the hole.",
        stops=(400, 800, 1_200, 2_500, 5_000, 10_000, 40_000, 1_000_000),
        low=50,
        advanced=True,
    )
    sweeps: int = parameter(
        2,
        "Sweeps",
        "The most times that each offset is offered to the hole.",
        low=1,
        high=8,
        advanced=True,
    )
    energy: Literal["tuned", "paper"] = parameter(
        "tuned",
        "Energy",
        "The paper's seam cost alone, or ours: it also compares texture, favours large pieces that "
        "suit their surroundings, and repeats short offsets across the hole.",
        choices={"tuned": "Tuned", "paper": "Paper"},
        advanced=True,
    )
    start: Literal["graph", "smooth"] = parameter(
        "graph",
        "Blend from",
        "What blending starts with.",
        choices={"graph": "Stitched", "smooth": "Smooth"},
        advanced=True,
    )
    blend_patch: int = parameter(
        9,
        "Blend patch size",
        "The side w' of the patches that blending averages.",
        stops=(3, 5, 7, 9, 11, 15),
        advanced=True,
    )
    variant: int = parameter(
        0,
        "Variant",
        "Another fill of the same marks. Each shuns what the ones before it copied.",
        low=0,
        high=MOST_ALTERNATIVES - 1,
        advanced=True,
    )
    seed: Seed = 0

    @property
    def margins(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The pixels to add above and below, and left and right."""

        def at(*sides: str) -> int:
            return self.extend if self.sides in ("all", *sides) else 0

        rows = at("vertical", "top"), at("vertical", "bottom")
        return rows, (at("horizontal", "left"), at("horizontal", "right"))


PRESETS = {
    "live": CompleteParameters(),
    "quality": CompleteParameters(offsets=90, region_pixels=480_000, cells=5_000, sweeps=3),
    "paper": CompleteParameters(
        offsets=60, region_pixels=480_000, cells=1_000_000, sweeps=4, energy="paper"
    ),
}


def estimate_seconds(hole_pixels: float, parameters: CompleteParameters) -> float:
    """Return the rough time on two CPU cores."""
    cells = min(hole_pixels, parameters.cells, parameters.region_pixels / 7)
    blending = (parameters.solver == "matching") * parameters.offsets * 7e-8
    cuts = parameters.offsets * parameters.sweeps * (1 + parameters.variant)
    return cells * cuts * 2e-6 + hole_pixels * (4e-6 + blending)
