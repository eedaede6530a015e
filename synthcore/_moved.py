"""Modules that have moved since a release. Importing the old name gives the new module."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each package, the modules that now lie in one of its folders.
_FOLDERS = {
    "media": {
        "collections": "alignment collection fitting preparation sheets",
        "collections.formats": "archives arrays",
        "masks": "marks strokes windows",
        "pictures": "colours pixels reading writing",
    },
    "runs": {
        "catalogue": "registry trials",
        "scheduling": "batches executors process queue runner worker",
        "storage": "bundles checkpoints codec ledger quota request store",
    },
    "ui": {
        "display": "components frames pictures plots tabs",
        "inputs": "blends collections controls modes painting uploads",
        "results": "actions provenance sweep",
        "shell": "gate",
        "state": "draft identity live services",
    },
}
_RENAMED = {
    "media.collection_reading": "media.collections.reading",
    "methods.completion.expansion": "stitching.expansion",
    "methods.texture.examples": "methods.texture.sources",
    "patches.examples": "patches.training",
    "runs.examples": "runs.catalogue.openings",
    "ui.texture.examples": "ui.texture.exemplar",
}
MOVED = {
    f"synthcore.{package}.{name}": f"synthcore.{package}.{folder}.{name}"
    for package, folders in _FOLDERS.items()
    for folder, names in folders.items()
    for name in names.split()
} | {f"synthcore.{old}": f"synthcore.{new}" for old, new in _RENAMED.items()}


class Finder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
