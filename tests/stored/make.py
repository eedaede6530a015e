"""Write a run of each kind as this version stores it: `python -m tests.stored.make NAME.zip`.

Each file here is what one release wrote. Add one when a format changes, and never rewrite one.
"""

import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

import synthcore
from synthcore.assessment.single.model import NamedPicture
from synthcore.assets.artworks import mosaic
from synthcore.examples.maps import MaterialMap
from synthcore.media.collections.collection import Collection
from synthcore.media.masks.marks import Marks, Prompt, Stamp, Use
from synthcore.media.pictures.pixels import Picture
from synthcore.runs.catalogue.registry import METHODS
from synthcore.runs.scheduling.worker import execute
from synthcore.runs.storage import bundles
from synthcore.runs.storage.ledger import Ledger
from synthcore.runs.storage.links import Links
from synthcore.runs.storage.request import Request
from synthcore.runs.storage.store import RunStore

OWNER = "a" * 32


def fill(store):
    def run(name, inputs, **changes):
        method = METHODS[name]
        run_id = store.create(Request.of(method, method.parameters().changed(**changes), inputs))
        execute(store.home, run_id)
        assert store.status(run_id).state == "done", (name, store.status(run_id).error)
        Ledger(store).note(OWNER, run_id, "maker")
        return f"run:{run_id}"

    art, put = mosaic(), store.put
    picture = Picture(pixels=art[:32, :40], profile=b"icc")
    tiles = art[:128, :128, :1].reshape(8, 16, 8, 16, 1).swapaxes(1, 2).reshape(-1, 16, 16, 1)
    marks = Marks().adding(
        Stamp.trimmed("hole", np.pad(np.ones((6, 6), bool), ((13, 13), (17, 17))))
    )
    photo, uses = put(picture), (put(Use(weight=2, marks=marks)),)
    collection = run("prepare", {"collection": put(Collection.of("Tiles", tiles))})
    run("generate", {"collection": collection}, count=2)
    run("tune", {"collection": collection}, trials=4)
    scores = run(
        "assess", {"training": collection, "sets": (put(Collection.of("Set", tiles[:12])),)}
    )
    for name in ("embed", "curve"):
        run(name, {"training": collection, "comparison": scores})
    # A survey takes 8 MB, so a selection is stored as the marks that it leaves.
    selected = marks.stamps[0].model_copy(update={"prompt": Prompt(places=((20, 16),), larger=-1)})
    with_shadow = Marks().adding(selected, selected.model_copy(update={"shadow": True}))
    run("complete", {"photo": photo, "marks": put(with_shadow)})
    kept = Marks().adding(Stamp.trimmed("keep", marks.mask("hole", (32, 40))))
    run("recompose", {"photo": photo, "marks": put(kept)}, width=50, subjects=False)
    maps = (put(MaterialMap(name="height", picture=Picture(pixels=art[:32, :40, 0]))),)
    texture = run(
        "texture", {"examples": (photo,), "uses": uses, "maps": maps}, width=24, height=16
    )
    run("train", {"examples": (photo,), "uses": uses}, steps=20, scales=1, crop=64)
    generator = synthcore.train_generator(picture, steps=20, scales=2, crop=64).generator
    run("sample", {"generator": put(generator)}, width=20, height=20)
    images = (put(NamedPicture(name="Other", picture=Picture(pixels=art[50:62, 50:62]))),)
    scores = run("assess-images", {"example": photo, "images": images}, patch=4)
    run("embed-patches", {"comparison": scores})
    run(
        "style",
        {"content": photo, "marks": put(Marks()), "styles": (photo,), "uses": uses},
        size=40,
        steps=2,
    )
    for name in ("neural-match", "neural-blend"):
        run(name, {"content": photo, "style": photo})
    Ledger(store).name_input(OWNER, photo, "Mosaïque.png")
    Links(store).make(OWNER, texture.removeprefix("run:"))
    Links(store).make(OWNER, scores.removeprefix("run:"))
    Links(store).withdraw(OWNER, scores.removeprefix("run:"))
    generator.save(store.home / "generator.safetensors")
    np.save(store.home / "its-sample.npy", generator.sample(width=21, height=17, seed=5, tile=True))
    (store.home / "bundle.zip").write_bytes(bundles.export(store, texture.removeprefix("run:")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        fill(RunStore(Path(folder)))
        with zipfile.ZipFile(
            Path(__file__).with_name(sys.argv[1]), "x", zipfile.ZIP_DEFLATED
        ) as archive:
            for path in sorted(Path(folder).rglob("*")):
                if path.is_file() and path.name != "lock":
                    archive.write(path, path.relative_to(folder))
