"""The files that each kind of result can be saved as. Each is made only when it is asked for."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from synthcore.assessment import export
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.report import Report
from synthcore.assessment.result import Comparison, Embedding
from synthcore.assessment.single.model import ImageComparison
from synthcore.core.errors import StoreError
from synthcore.core.records import Record
from synthcore.media.collections import sheets
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import is_large
from synthcore.media.masks.marks import Marks
from synthcore.media.pictures.pixels import Picture, picture_of
from synthcore.media.pictures.writing import encode_image, encode_picture, exact_suffix, lost_tags
from synthcore.methods.completion.result import Completed
from synthcore.methods.generator.model import Generator, Trained
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.methods.texture.result import Texture
from synthcore.runs.catalogue.registry import EMBED, METHODS
from synthcore.runs.storage.disclosure import result_to_pass_on
from synthcore.runs.storage.request import Inputs, Request
from synthcore.runs.storage.store import RunStore

_FORMATS = {"png": "PNG, exact", "jpg": "JPEG, small", "tif": "TIFF, exact"}
SO_FAR = {"generator": "Generator (safetensors)"}  # What a training offers before its end.
_FOR_FLOATS = {
    "tif": "TIFF, exact",
    "exr": "EXR, floats",
    "png": "PNG, 8 bits",
    "jpg": "JPEG, small",
}


@dataclass(frozen=True)
class Offer:
    label: str
    ending: str  # Of the file's name.
    make: Callable[[], bytes]


def result_of(store: RunStore, run_id: str) -> Record:
    """Return a run's result, or how far long work has come."""
    request = store.request(run_id)
    kind = METHODS[request.method].result
    done = store.status(run_id).state == "done"
    result = store.get(f"run:{run_id}", kind) if done else store.checkpoint(run_id, kind)
    if result is None:
        raise StoreError("This run has no result yet.")
    return result_to_pass_on(store, request, result)


def offers(store: RunStore, run_id: str) -> dict[str, Offer]:
    """Return a run's files, by the last part of their address."""
    result = result_of(store, run_id)
    inputs = store.request(run_id).inputs
    match result:
        case Generated():
            return _of_images(result)
        case Trained():
            return _of_generator(result.generator)
        case Comparison():
            return _of_comparison(result, partial(_report, store, run_id, result))
        case ImageComparison():
            return {
                "csv": Offer("Scores (CSV)", ".csv", result.to_csv),
                "json": Offer("Scores (JSON)", ".json", result.to_json),
            }
    found = _of_picture(picture) if (picture := picture_of(result)) else {}
    if isinstance(result, Completed):
        found["mask"] = Offer("Mask (PNG)", "-mask.png", partial(_mask, store, inputs, result))
    if isinstance(result, Texture) and result.maps:
        found["material"] = Offer("Material (zip)", "-material.zip", partial(_material, result))
    if isinstance(result, Texture) and result.recipe:
        found["arrangement"] = Offer(
            "Arrangement (.npz)", "-arrangement.npz", lambda: result.arrangement.encode()
        )
    if "generator" in inputs:
        found |= _of_generator(store.get(str(inputs["generator"]), Generator))
    return found


def _of_comparison(result: Comparison, report: Callable[[], Report]) -> dict[str, Offer]:
    every_image = partial(export.per_image_csv, result.sets)
    return {
        "html": Offer("Report (HTML)", ".html", lambda: report().to_html().encode()),
        "csv": Offer("Scores (CSV)", ".csv", partial(export.summary_csv, result.sets)),
        "md": Offer("Table (Markdown)", ".md", lambda: report().to_markdown().encode()),
        "tex": Offer("Table (LaTeX)", ".tex", lambda: report().to_latex().encode()),
        "images": Offer("Every image (CSV)", "-images.csv", every_image),
        "json": Offer("Everything (JSON)", ".json", lambda: report().to_json().encode()),
    }


def _report(store: RunStore, run_id: str, result: Comparison) -> Report:
    """The map is the one that the page had drawn, since a download computes nothing."""
    request = store.request(run_id)
    parameters = AssessParameters().changed(**request.parameters)
    training, *sets = (store.get(each, Collection) for each in _collections(request))
    inputs = {"training": request.inputs["training"], "comparison": f"run:{run_id}"}
    drawn = Request.of(EMBED, parameters, inputs).id

    def stored_map() -> Embedding | None:
        with suppress(StoreError):
            return store.get(f"run:{drawn}", Embedding)
        return None

    return Report(
        comparison=result,
        parameters=parameters,
        training=training,
        inputs={row.name: images for row, images in zip(result.rows, sets, strict=False)},
        draw_map=stored_map,
    )


def _collections(request: Request) -> list[str]:
    return [str(request.inputs["training"]), *request.inputs.get("sets", ())]


def _of_picture(picture: Picture) -> dict[str, Offer]:
    """Return the formats, with those first that keep all of the picture's tags."""
    formats = _FOR_FLOATS if picture.pixels.dtype.kind == "f" else _FORMATS
    lost = {kind: lost_tags(picture, f".{kind}") for kind in formats}
    found = {}
    for kind in sorted(formats, key=lambda kind: len(lost[kind])):
        label = ", no ".join([formats[kind], *lost[kind]])
        found[kind] = Offer(f"Picture ({label})", f".{kind}", partial(_encode, picture, f".{kind}"))
    return found


def _encode(picture: Picture, suffix: str) -> bytes:
    return encode_picture(picture, suffix)[0]


def _of_generator(generator: Generator) -> dict[str, Offer]:
    return {"generator": Offer(SO_FAR["generator"], ".safetensors", generator.encode)}


def _of_images(made: Generated) -> dict[str, Offer]:
    images = made.images
    as_it_is = is_large((images.shape[1], images.shape[2])) or len(images) > sheets.MOST_ON_A_PAGE

    def sheet() -> bytes:
        return _encode(sheets.sheet_picture(images, 1 if as_it_is else 4), ".png")

    return {
        "png": Offer("One picture (PNG)", ".png", sheet),
        "zip": Offer(
            "Separate images (zip)", ".zip", partial(sheets.encode_zip, images, made.labels)
        ),
        "npy": Offer("Array (.npy)", ".npy", partial(sheets.encode_array, images)),
    }


def _mask(store: RunStore, inputs: Inputs, result: Completed) -> bytes:
    """Return the mask that was filled or, for a run that was stored without it, the marked one."""
    mask = result.mask
    if mask is None:
        height, width = store.get(str(inputs["photo"]), Picture).pixels.shape[:2]
        mask = store.get(str(inputs["marks"]), Marks).mask("hole", (height, width))
    return encode_image(mask * np.uint8(255))


def _material(texture: Texture) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        maps = ((name, Picture(pixels=pixels)) for name, pixels in texture.maps.items())
        for name, picture in (("colour", texture.picture), *maps):
            suffix = exact_suffix(picture.pixels)
            stem = name if name.isidentifier() else "map"
            archive.writestr(stem + suffix, _encode(picture, suffix))
    return file.getvalue()
