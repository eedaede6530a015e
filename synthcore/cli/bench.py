"""`doctor --bench`: the time of every method on each device, beside whether they agree."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from synthcore.assessment.single.model import NamedPicture
from synthcore.assets.datasets import load_dataset
from synthcore.assets.photos import REMOVALS, sample_photo
from synthcore.assets.textures import GENERATORS, sample_texture
from synthcore.core.settings import overridden
from synthcore.media.masks.marks import Marks
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.generator.model import Generator
from synthcore.runs.catalogue import registry
from synthcore.runs.catalogue.trials import Trial, against_the_cpu, failure


@dataclass(frozen=True)
class Row:
    method: str
    device: str  # The one that was asked for.
    ran_on: str | None
    seconds: float | None
    verdict: str


def workloads() -> dict[str, Callable[[], Trial]]:
    """Return for each method a run of the size that a visitor asks for. Each loads its inputs."""
    pebbles, paint = map(sample_texture, ("Pebbles", "Paint"))

    def removal() -> Trial:
        photo = sample_photo("rocket")
        marks = REMOVALS["Rocket"].marks(photo.pixels.shape)
        return Trial(registry.COMPLETE, {}, {"photo": photo, "marks": marks})

    def assessment() -> Trial:
        digits = load_dataset("mnist")
        fives = digits.subset(digits.members(5, held_out=True)[:200])
        return Trial(registry.ASSESS, {}, {"training": digits, "sets": (fives,)})

    small, other = (Picture(pixels=each.pixels[:128, :128]) for each in (pebbles, paint))
    return {
        "complete": removal,
        "recompose": lambda: Trial(
            registry.RECOMPOSE, {"width": 400}, {"photo": sample_photo("rocket"), "marks": Marks()}
        ),
        "generate": lambda: Trial(
            registry.GENERATE, {"count": 64}, {"collection": load_dataset("mnist")}
        ),
        "assess": assessment,
        "texture": lambda: Trial(registry.TEXTURE, {}, {"examples": (pebbles,)}),
        "train": lambda: Trial(registry.TRAIN, {"steps": 10}, {"examples": (pebbles,)}),
        "sample": lambda: Trial(
            registry.SAMPLE,
            {"width": 1024, "height": 1024},
            {"generator": Generator.load(GENERATORS["Grass"])},
        ),
        "style": lambda: Trial(
            registry.STYLE, {"size": 128}, {"content": sample_photo("chelsea"), "styles": (paint,)}
        ),
        "assess-images": lambda: Trial(
            registry.ASSESS_IMAGES,
            {},
            {"example": small, "images": (NamedPicture(name="Paint", picture=other),)},
        ),
    }


def measure() -> Iterator[Row]:
    """Time each workload once it is warm. Agreement is judged on the short trials."""
    from synthcore.assessment.scores import forget_likelihoods
    from synthcore.core.device import device_usage, present_devices

    for kind in present_devices():
        with overridden(device=kind):
            verdicts = dict(against_the_cpu())
        for name, load in workloads().items():
            try:
                with overridden(device=kind), device_usage() as usage:
                    (workload := load()).run()
                    forget_likelihoods()
                    started = time.perf_counter()
                    workload.run()
                    seconds = time.perf_counter() - started
            except Exception as error:  # The point is to report whatever goes wrong.
                yield Row(name, kind, None, None, failure(error))
            else:
                yield Row(name, kind, usage.name, seconds, verdicts[name])


def table(rows: Sequence[Row]) -> str:
    lines = [f"{'method':15}{'device':8}{'seconds':>8}  {'ran on':28}against the CPU"]
    for row in sorted(rows, key=lambda row: row.method):
        seconds = "" if row.seconds is None else f"{row.seconds:.2f}"
        lines.append(
            f"{row.method:15}{row.device:8}{seconds:>8}  {row.ran_on or '':27} {row.verdict}"
        )
    return "\n".join(lines)
