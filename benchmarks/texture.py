"""Texture synthesis and generators: time beside quality.

python -m benchmarks.texture [--sheet FILE] [--only PART] [MORE_EXAMPLES…]
"""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np
import torch

import synthcore
from benchmarks.harness import alone, first_preview, medians, peak_gb, seconds, target, unit, units
from synthcore.assessment.single.transport import sharpness, transport_distance
from synthcore.assets.textures import GENERATORS, TEXTURES, sample_texture
from synthcore.media.pictures.pixels import to_float
from synthcore.media.pictures.writing import encode_image, write_file
from synthcore.methods.texture.generator.model import Generator
from synthcore.methods.texture.parameters import PRESETS

BOUNDS = {"live": (1.5, 0.9), "quality": (1.3, 0.95)}


class Example:
    def __init__(self, name: str, pixels: np.ndarray) -> None:
        self.name, self.pixels, self._values = name, pixels, torch.tensor(to_float(pixels))
        self._own = self._distance(self._values, 0)

    def score(self, image: np.ndarray) -> tuple[float, float]:
        """Return the OT ratio and the sharpness."""
        values = torch.tensor(to_float(image))
        return self._distance(values, 1) / self._own, sharpness(values) / sharpness(self._values)

    def _distance(self, image: torch.Tensor, seed: int) -> float:
        return float(transport_distance(image, self._values, np.random.default_rng(seed)).sum())


def quality(examples: list[Example], sheet: Path | None) -> None:
    rows = []
    for preset, (most, least) in BOUNDS.items():
        made = [synthcore.synthesize_texture(each.pixels, preset=preset) for each in examples]
        scores = np.array([each.score(m.image) for each, m in zip(examples, made, strict=True)])
        for each, texture, (ratio, sharp) in zip(examples, made, scores, strict=True):
            copy = texture.largest_copy
            print(f"  {each.name:12} OT {ratio:.2f}, sharpness {sharp:.3f}, one piece {copy:.0%}")
        target(f"{preset}: worst OT ratio", scores[:, 0].max(), at_most=most)
        target(f"{preset}: worst sharpness", scores[:, 1].min(), at_least=least)
        rows.append(np.hstack([texture.image for texture in made]))
    if sheet:
        write_file(sheet, encode_image(np.vstack(rows), sheet.suffix))


def speed() -> None:
    def make(side: int = 256, **options: object) -> object:
        return synthcore.synthesize_texture("pebbles", **{"width": side, "height": side} | options)  # type: ignore[arg-type]

    live, better, one = medians(make, lambda: make(preset="quality"), unit, repeats=3)
    print(f"  (live {live:.2f} s, quality {better:.2f} s; a unit is {one:.2f} s)")
    target("256×256, live, units", live / one, at_most=2)
    target(
        "first preview, units",
        first_preview(lambda show: make(on_progress=show)) / one,
        at_most=0.5,
    )
    target("1024×1024 over 256×256", seconds(lambda: make(1024)) / live, at_most=16)
    target("peak memory, GB", peak_gb(), at_most=2)
    # An iteration is dual_steps + 1 searches at every scale. Two short ones are timed.
    search = seconds(lambda: make(preset="paper", steps=2, dual_steps=1)) / 4
    whole = search * PRESETS["paper"].steps * (PRESETS["paper"].dual_steps + 1)
    print(
        f"paper: {search:.1f} s a search, so about {whole / 3600:.0f} h, {whole / live:,.0f}× live"
    )


def generators(examples: list[Example]) -> None:
    """Train on each, and score three samples of 256×256."""
    scores, times = [], []
    for each in examples:
        started = time.perf_counter()
        trained = synthcore.train_generator(each.pixels).generator
        taken = (time.perf_counter() - started) / medians(unit, repeats=3)[0]
        times.append((taken, units(partial(trained.sample, width=1024, height=1024))))
        scores.append(_sampled(each, trained))
    target("generators: worst OT ratio", np.max(scores, 0)[0], at_most=2)
    target("generators: mean sharpness", np.mean(scores, 0)[1], at_least=0.9)
    target("longest training, units", np.max(times, 0)[0], at_most=150)
    target("slowest 1024×1024 sample, units", np.max(times, 0)[1], at_most=1)


def _sampled(example: Example, generator: Generator) -> np.ndarray:
    images = (generator.sample(width=256, height=256, seed=seed) for seed in range(3))
    scores: np.ndarray = np.mean([example.score(image) for image in images], 0)
    print("  {:12} OT ratio {:.2f}, sharpness {:.2f}".format(example.name, *scores))
    return scores


def shipped(examples: list[Example]) -> None:
    print("The shipped generators:")
    for each in examples:
        if each.name in GENERATORS:
            _sampled(each, synthcore.load_generator(each.name))


def largest_sample() -> None:
    taken = seconds(lambda: synthcore.load_generator("pebbles").sample(width=8192, height=8192))
    print(f"8192×8192 sampled: {taken:.0f} s, {peak_gb():.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", type=Path)
    parser.add_argument("--sheet", type=Path)
    parser.add_argument("--only", choices=["optimisation", "generator"])
    options = parser.parse_args()
    examples = [Example(name, sample_texture(name).pixels) for name in TEXTURES]
    examples += [Example(f.stem, synthcore.read_image(f).pixels[..., :3]) for f in options.examples]
    if options.only != "generator":
        quality(examples, options.sheet)
        alone(speed)
    if options.only != "optimisation":
        shipped(examples)
        print("Newly trained:")
        generators(examples[len(TEXTURES) :] or examples[-1:])
        alone(largest_sample)


if __name__ == "__main__":
    main()
