"""The runs that the pages open on. Computing them at set-up also compiles the kernels."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import synthcore
from synthcore.assessment import memo
from synthcore.assessment.impostors import impostor
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.single.model import ImageParameters, NamedPicture
from synthcore.assets.datasets import load_dataset
from synthcore.assets.photos import REMOVALS, sample_photo
from synthcore.assets.styles import OPENING_PAIR, PAIRS, sample_content, sample_style
from synthcore.assets.textures import GENERATORS, TEXTURES, sample_texture
from synthcore.core.errors import SynthcoreError
from synthcore.core.files import atomic_write
from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.core.progress import finish
from synthcore.core.records import Record
from synthcore.core.settings import settings
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import centre_share
from synthcore.media.masks.marks import Marks, Prompt, Use
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.generator.model import Generator
from synthcore.methods.generator.parameters import SampleParameters
from synthcore.methods.patch_synthesis.defaults import fitted_presets
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.methods.recompose.parameters import RecomposeParameters
from synthcore.methods.selection.model import Click, SelectParameters, SurveyParameters
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.result import Texture
from synthcore.runs.catalogue.registry import (
    ASSESS,
    ASSESS_IMAGES,
    COMPLETE,
    EMBED,
    EMBED_PATCHES,
    GENERATE,
    RECOMPOSE,
    SAMPLE,
    SELECT,
    STYLE,
    SURVEY,
    TEXTURE,
)
from synthcore.runs.catalogue.trials import rarer_trials, trials, warm_up
from synthcore.runs.scheduling.worker import execute
from synthcore.runs.storage.ledger import SERVER, Ledger
from synthcore.runs.storage.request import Inputs, Reference, Request
from synthcore.runs.storage.store import RunStore

MNIST = "asset:mnist"
OURS = "Patch synthesis"
DIGITS_TO_ASSESS = GenerateParameters(count=300)
SCENES = "Flower", "Rocket", "Tower", "Cameraman"  # Of the samples for removal.
SHAPE_TO_SHOW = RecomposeParameters(aspect="9:16")
TEXTURE_TO_SHOW = TextureParameters(width=384, height=384)


def put_sample(store: RunStore, record: Record, name: str = "") -> Reference:
    """Store an input that is everybody's, under the name that the pages give it."""
    reference = store.put(record, sample=True)
    Ledger(store).name_input(SERVER, reference, name)
    return reference


def generate_presets(collection: Collection) -> dict[str, GenerateParameters]:
    """Images from parts are made one by one, so the page starts with few of them."""
    return {
        name: preset.changed(count=16) if preset.method == "parts" else preset
        for name, preset in fitted_presets(collection).items()
    }


def set_from_run(store: RunStore, run_id: str, name: str) -> Reference:
    """Store the images of a finished synthesis as a set to assess."""
    return store.put(store.get(f"run:{run_id}", Generated).as_collection(name))


def example_assessment(store: RunStore, digits_run: str) -> Inputs:
    ours = put_sample(store, store.get(f"run:{digits_run}", Generated).as_collection(OURS))
    return {"training": MNIST, "sets": (ours, example_set(store, "Copier", MNIST))}


def example_set(store: RunStore, name: str, training: Reference) -> Reference:
    """Store what one of the `IMPOSTORS` makes of some training images."""
    examples = store.get(training, Collection)
    count = min(DIGITS_TO_ASSESS.count, len(examples.members(None)))
    return store.put(impostor(name, examples, count), sample=training.startswith("asset:"))


def assess_preset(training: Collection) -> AssessParameters:
    """A page takes feature scores on fewer images than the library does, to answer sooner."""
    return AssessParameters(centre=centre_share(training.shape), feature_images=200)


def example_removal(store: RunStore, name: str) -> Inputs:
    photo = sample_photo(REMOVALS[name].photo)
    marks = REMOVALS[name].marks(photo.pixels.shape)
    return {"photo": put_sample(store, photo, name), "marks": put_sample(store, marks)}


def example_scene(store: RunStore, name: str = SCENES[0]) -> Inputs:
    return {"photo": example_removal(store, name)["photo"], "marks": put_sample(store, Marks())}


def example_click(name: str) -> Click | None:
    at = REMOVALS[name].at
    return at and Click(prompt=Prompt(places=((at[0] + 0.5, at[1] + 0.5),)))


def click_inputs(photo: Reference, survey_run: str, marks: Reference, click: Reference) -> Inputs:
    return {"photo": photo, "survey": f"run:{survey_run}", "marks": marks, "clicks": (click,)}


def example_texture(store: RunStore, name: str = next(iter(TEXTURES))) -> Inputs:
    example = put_sample(store, sample_texture(name), name)
    return {"examples": (example,), "uses": (put_sample(store, Use()),)}


def example_generator(store: RunStore, name: str = next(iter(GENERATORS))) -> Inputs:
    return {"generator": put_sample(store, Generator.load(GENERATORS[name]), name)}


def example_style(store: RunStore, pair: str = next(iter(PAIRS))) -> Inputs:
    photo, style = PAIRS[pair]
    return {
        "content": put_sample(store, sample_content(photo), photo),
        "marks": put_sample(store, Marks()),
        "styles": (put_sample(store, sample_style(style), style),),
        "uses": (put_sample(store, Use()),),
    }


def example_images(store: RunStore, texture_run: str) -> Inputs:
    """Return a finished texture and the example itself, to be scored against the example."""
    made = store.get(f"run:{texture_run}", Texture)
    example = Picture(pixels=made.examples[0])
    named = {"Transport": Picture(pixels=made.image), "A plain copy": example}
    images = (NamedPicture(name=name, picture=picture) for name, picture in named.items())
    return {
        "example": put_sample(store, example, next(iter(TEXTURES))),
        "images": tuple(put_sample(store, image) for image in images),
    }


def compute_examples(store: RunStore, announce: Callable[[str], object]) -> list[str]:
    """Compute in this process whichever examples the store lacks, and return the ids of all.

    Stored examples outlast an upgrade, but compiled kernels and remembered scores do not. They are
    renewed here, or the first visitors would wait for them.
    """
    runs: list[str] = []
    stamp = settings().cache / "prepared"
    code = _installed_code()
    upgraded = not stamp.exists() or stamp.read_bytes() != code
    compiled = cache(_compile_kernels)  # First, so that no run's time includes compiling.

    def run(name: str, request: Request) -> str:
        run_id = store.create(request)
        if store.status(run_id).state != "done":
            announce(name)
            compiled()
            store.set_cancelled(run_id, False)
            execute(store.home, run_id)
        elif upgraded and request.method == ASSESS.name:
            announce("the kernels and scores of this release")
            compiled()
            with memo.shared():
                chosen = AssessParameters().changed(**request.parameters)
                finish(ASSESS.start(chosen, store.inputs(request)))
        if error := store.status(run_id).error:
            raise SynthcoreError(error)
        Ledger(store).note(SERVER, run_id, "maker")
        Ledger(store).share(run_id)
        runs.append(run_id)
        return run_id

    for name in ("mnist", "faces"):
        parameters = generate_presets(load_dataset(name))[DEFAULT_PRESET]
        run(name, Request.of(GENERATE, parameters, {"collection": f"asset:{name}"}))
    for name in REMOVALS:
        inputs = example_removal(store, name)
        photo = str(inputs["photo"])
        marks = str(inputs["marks"])
        survey = run(
            f"a look at the {name.lower()}",
            Request.of(SURVEY, SurveyParameters(), {"photo": photo}),
        )
        if click := example_click(name):
            inputs = click_inputs(photo, survey, marks, put_sample(store, click))
            with_shadow = SelectParameters(shadows=True)
            selected = run("a click on it", Request.of(SELECT, with_shadow, inputs))
            inputs = {
                "photo": photo,
                "marks": put_sample(store, store.get(f"run:{selected}", Marks)),
            }
        run(name.lower(), Request.of(COMPLETE, CompleteParameters(), inputs))
    run("another shape", Request.of(RECOMPOSE, SHAPE_TO_SHOW, example_scene(store)))
    digits = run("digits to assess", Request.of(GENERATE, DIGITS_TO_ASSESS, {"collection": MNIST}))
    inputs = example_assessment(store, digits)
    preset = assess_preset(load_dataset("mnist"))
    scores = run("their scores", Request.of(ASSESS, preset, inputs))
    inputs = {"training": MNIST, "comparison": f"run:{scores}"}
    run("their map", Request.of(EMBED, preset, inputs))
    texture = run("a texture", Request.of(TEXTURE, TEXTURE_TO_SHOW, example_texture(store)))
    run("a generator's sample", Request.of(SAMPLE, SampleParameters(), example_generator(store)))
    inputs = example_images(store, texture)
    scores = run("its scores", Request.of(ASSESS_IMAGES, ImageParameters(), inputs))
    run("its map", Request.of(EMBED_PATCHES, ImageParameters(), {"comparison": f"run:{scores}"}))
    run("a painting", Request.of(STYLE, StyleParameters(), example_style(store, OPENING_PAIR)))
    if upgraded:
        with suppress(OSError), atomic_write(stamp, durable=False) as file:
            file.write(code)
    return runs


def _installed_code() -> bytes:
    """Name the package's files by their times, as Numba does."""
    files = sorted(Path(synthcore.__file__).parent.rglob("*.py"))
    return memo.digest([(str(file), file.stat().st_mtime_ns) for file in files]).encode()


def _compile_kernels() -> None:
    warm_up()
    for trial in (trials()["style"], trials()["recompose"], *rarer_trials()):
        trial.run()
    digits = load_dataset("mnist")
    made = finish(GENERATE.start(GenerateParameters(count=10), {"collection": digits}))
    finish(ASSESS.start(AssessParameters(), {"training": digits, "sets": (made.as_collection(),)}))
