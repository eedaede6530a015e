"""The runs that the pages open on. Computing them at set-up also compiles the kernels."""

from collections.abc import Callable
from functools import cache

from synthcore.assessment.parameters import AssessParameters
from synthcore.assets.datasets import load_dataset
from synthcore.assets.photos import REMOVALS, sample_photo
from synthcore.core.errors import SynthcoreError
from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.core.progress import finish
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.patch_synthesis.parameters import GenerateParameters, presets
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.runs.registry import ASSESS, COMPLETE, EMBED, GENERATE
from synthcore.runs.request import Inputs, Reference, Request
from synthcore.runs.store import RunStore
from synthcore.runs.worker import execute, load_completion

MNIST = "asset:mnist"
DIGITS_TO_ASSESS = GenerateParameters(count=500)


def set_from_run(store: RunStore, run_id: str, name: str | None = None) -> Reference:
    """Store the images of a finished synthesis as a set to assess."""
    images = store.get(f"run:{run_id}", Generated).as_collection(name or f"Run {run_id[:6]}")
    return store.put(images)


def example_assessment(store: RunStore, digits_run: str) -> Inputs:
    return {"training": MNIST, "sets": (set_from_run(store, digits_run, "Patch synthesis"),)}


def example_removal(store: RunStore, name: str) -> Inputs:
    photo = sample_photo(REMOVALS[name].photo)
    marks = REMOVALS[name].marks(photo.pixels.shape)
    return {"photo": store.put(photo), "marks": store.put(marks)}


def compute_examples(store: RunStore, announce: Callable[[str], object]) -> None:
    """Compute in this process whichever examples the store lacks."""

    compiled = cache(_compile_kernels)  # First, so that no run's time includes compiling.

    def run(name: str, request: Request) -> str:
        run_id = store.create(request)
        if store.status(run_id).state != "done":
            announce(name)
            compiled()
            store.set_cancelled(run_id, False)
            execute(store.home, run_id)
        if error := store.status(run_id).error:
            raise SynthcoreError(error)
        return run_id

    for name in ("mnist", "faces"):
        parameters = presets(load_dataset(name).shape)[DEFAULT_PRESET]
        run(name, Request.of(GENERATE, parameters, {"collection": f"asset:{name}"}))
    for name in REMOVALS:
        inputs = example_removal(store, name)
        run(name.lower(), Request.of(COMPLETE, CompleteParameters(), inputs))
    digits = run("digits to assess", Request.of(GENERATE, DIGITS_TO_ASSESS, {"collection": MNIST}))
    inputs = example_assessment(store, digits)
    scores = run("their scores", Request.of(ASSESS, AssessParameters(), inputs))
    inputs = {"training": MNIST, "comparison": f"run:{scores}"}
    run("their map", Request.of(EMBED, AssessParameters(), inputs))


def _compile_kernels() -> None:
    load_completion()
    digits = load_dataset("mnist")
    made = finish(GENERATE.start(GenerateParameters(count=10), {"collection": digits}))
    finish(ASSESS.start(AssessParameters(), {"training": digits, "sets": (made.as_collection(),)}))
