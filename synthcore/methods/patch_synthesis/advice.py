"""Plain words on why a collection or a setting gives poor images, and on what would help."""

import numpy as np

from synthcore.media.collections.collection import Collection
from synthcore.media.pictures.pixels import to_float
from synthcore.methods.patch_synthesis.defaults import fitted_presets
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.result import CLOSE_TO_A_COPY, Generated
from synthcore.methods.patch_synthesis.traits import traits_of

_TOO_FEW = 20
_KINDRED_DRAWINGS, _KINDRED_PHOTOS = 0.45, 0.2  # Photos' edges never match as well.


def advice(
    collection: Collection, parameters: GenerateParameters, made: Generated
) -> tuple[str, ...]:
    traits, said = traits_of(collection), []
    if traits.examples < _TOO_FEW and not (parameters.pooled and collection.labelled):
        each, pool = (" a class", " or pool the classes") if collection.labelled else ("", "")
        said.append(
            f"With only {traits.examples} different training image{'s' * (traits.examples > 1)}"
            f"{each}, results repeat the same parts. Bring 50 or more{pool}, or add mirror images."
        )
    elif traits.plain and traits.kinship < _KINDRED_DRAWINGS:
        said.append(
            "These images show different things, with few parts in the same place. Results are "
            "then odd mixtures or near-copies. Keep to one kind of thing, such as faces or "
            "bottles, or put each kind in a folder of its own."
        )
    elif not traits.plain and traits.kinship < _KINDRED_PHOTOS:
        said.append(
            "These photos do not line up, so results are collages or smears. Crop them to one kind "
            "of thing at one size, and let them be aligned. For more of a surface, make a texture."
        )
    if parameters.method == "patches" and fitted_presets(collection)["live"].method == "parts":
        said.append(
            "Small patches tend to blur or mangle a collection like this. Build from parts, as "
            "the live and quality presets do."
        )
    near = made.distances < CLOSE_TO_A_COPY * made.spacings
    close = int(np.sum(near | _disguised(collection, made) if made.method == "parts" else near))
    if 4 * close > len(made.images) >= 4:
        said.append(
            f"{close:,} of the {len(made.images):,} results are little more than a training image. "
            "More examples that share their parts would help, and so may more variety or less "
            "coherence."
        )
    return tuple(said)


def _disguised(collection: Collection, made: Generated) -> np.ndarray:
    """Tell which results are one training image, moved or repainted.

    Objects without parts differ in little else, so for them new colours are enough.
    """
    whole = (made.patch_origins[..., 0] == made.seed_indices[:, None]).all(1)
    if not traits_of(collection).solid:
        return np.asarray(whole)
    starts = to_float(collection.images[made.seed_indices])
    ours, theirs = (np.sort(each.reshape(len(each), -1)) for each in (made.images, starts))
    return np.asarray(whole & (np.abs(ours - theirs).mean(1) < 1e-4))
