"""What can be run. Reading this table imports no method's engine."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison, Curve, Embedding
from synthcore.assessment.single.model import ImageComparison, ImageParameters, NamedPicture
from synthcore.assets import choices
from synthcore.core.parameters import Parameters
from synthcore.core.progress import Progress
from synthcore.core.records import Record
from synthcore.examples.maps import MaterialMap
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.preparation import PrepareParameters
from synthcore.media.masks.marks import Marks, Use
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.result import Completed
from synthcore.methods.generator.model import Generator, Trained
from synthcore.methods.generator.parameters import SampleParameters, TrainParameters
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.methods.recompose.parameters import RecomposeParameters
from synthcore.methods.recompose.result import Recomposed
from synthcore.methods.selection.model import Click, SelectParameters, Survey, SurveyParameters
from synthcore.methods.style.parameters import ProbeParameters, StyleParameters
from synthcore.methods.style.result import Probed, Stylized
from synthcore.methods.texture.material.arrangement import Arrangement
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.result import Layout, Texture
from synthcore.runs.catalogue.notices import noting
from synthcore.tuning.model import TuneParameters, Tuning

P = TypeVar("P", bound=Parameters)
R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Page:
    name: str  # Its URL path, and the name of its script in `pages`.
    title: str
    icon: str

    @property
    def script(self) -> str:
        return f"pages/{self.name}.py"


@dataclass(frozen=True, eq=False)
class Method(Generic[P, R]):
    name: str
    function: str  # Takes the parameters, and the inputs as keywords.
    parameters: type[P]
    inputs: Mapping[str, type[Record]]  # Each is one record or a tuple of them.
    result: type[R]
    revision: int = 1  # Raise it when the same request would give another result.
    resumable: bool = False  # Its steps offer checkpoints, of the type of its result.
    page: Page | None = None  # Where its runs open.
    keeps_colours: tuple[str, ...] = ()  # The inputs that it does not take as sRGB.
    network: Callable[[P], str] | None = None  # Which one it would use, where the machine decides.

    def start(self, parameters: P, inputs: Mapping[str, object]) -> Progress[R]:
        steps: Progress[R] = pkgutil.resolve_name(self.function)(parameters, **inputs)
        return noting(steps, inputs, self.keeps_colours)


def _style_network(parameters: StyleParameters | ProbeParameters) -> str:
    return choices.expected(choices.order_for_style(parameters.network))


def _image_score_network(parameters: ImageParameters) -> str:
    return choices.for_image_scores(parameters.network, parameters.sifid)


def _set_score_network(parameters: AssessParameters) -> str:
    return choices.dinov2_title(choices.for_set_scores()) if parameters.features else ""


PREPARE = Method(
    "prepare",
    "synthcore.media.collections.preparation:prepare",
    PrepareParameters,
    {"collection": Collection},
    Collection,
    revision=2,
)
GENERATE = Method(
    "generate",
    "synthcore.runs.catalogue.checked:generate",
    GenerateParameters,
    {"collection": Collection, "drawing": Picture},
    Generated,
    revision=2,
    page=Page("generate", "Digits and faces", ":material/draw:"),
)
TUNE = Method(
    "tune",
    "synthcore.tuning.search:tune",
    TuneParameters,
    {"collection": Collection},
    Tuning,
    revision=2,
)
COMPLETE = Method(
    "complete",
    "synthcore.methods.completion.completion:complete",
    CompleteParameters,
    {"photo": Picture, "marks": Marks},
    Completed,
    revision=4,
    page=Page("complete", "Remove objects", ":material/ink_eraser:"),
    keeps_colours=("photo",),
)
SURVEY = Method(
    "survey",
    "synthcore.methods.selection.selection:survey",
    SurveyParameters,
    {"photo": Picture},
    Survey,
    revision=2,
)
SELECT = Method(
    "select",
    "synthcore.methods.selection.selection:select",
    SelectParameters,
    {"photo": Picture, "survey": Survey, "marks": Marks, "clicks": Click},
    Marks,
    revision=4,
    keeps_colours=("photo",),  # It returns marks, and leaves the photo as it is.
)
RECOMPOSE = Method(
    "recompose",
    "synthcore.methods.recompose.recomposition:recompose",
    RecomposeParameters,
    {"photo": Picture, "marks": Marks},
    Recomposed,
    page=Page("recompose", "Recompose", ":material/aspect_ratio:"),
    keeps_colours=("photo",),
)
TEXTURE = Method(
    "texture",
    "synthcore.methods.texture.synthesis:texture",
    TextureParameters,
    {
        "examples": Picture,
        "uses": Use,
        "maps": MaterialMap,
        "start": Picture,
        "layout": Layout,
        "arrangement": Arrangement,
    },
    Texture,
    revision=4,
    page=Page("texture", "Textures", ":material/texture:"),
    keeps_colours=("examples", "maps"),
)
TRAIN = Method(
    "train",
    "synthcore.methods.generator.training:train",
    TrainParameters,
    {"examples": Picture, "uses": Use},
    Trained,
    revision=3,
    resumable=True,
    page=Page("generator", "Generator", ":material/all_inclusive:"),
    keeps_colours=("examples",),
)
SAMPLE = Method(
    "sample",
    "synthcore.methods.generator.sampling:sample",
    SampleParameters,
    {"generator": Generator},
    Picture,
    page=TRAIN.page,
)
STYLE = Method(
    "style",
    "synthcore.methods.style.transfer:stylize",
    StyleParameters,
    {"content": Picture, "marks": Marks, "styles": Picture, "uses": Use},
    Stylized,
    revision=6,
    page=Page("style", "Style", ":material/palette:"),
    network=_style_network,
)
NEURAL_MATCH, NEURAL_BLEND = (
    Method(
        f"neural-{name}",
        f"synthcore.methods.style.experiments:{name}",
        ProbeParameters,
        {"content": Picture, "style": Picture},
        Probed,
        network=_style_network,
        revision=2,
    )
    for name in ("match", "blend")
)
ASSESS = Method(
    "assess",
    "synthcore.assessment.comparison:compare",
    AssessParameters,
    {"training": Collection, "sets": Collection},
    Comparison,
    revision=5,
    page=Page("assess", "Assess", ":material/scatter_plot:"),
    network=_set_score_network,
)
EMBED = Method(
    "embed",
    "synthcore.assessment.embedding:embed",
    AssessParameters,
    {"training": Collection, "comparison": Comparison},
    Embedding,
)
CURVE = Method(
    "curve", "synthcore.assessment.rank:likelihood_curve", AssessParameters, EMBED.inputs, Curve
)
ASSESS_IMAGES = Method(
    "assess-images",
    "synthcore.assessment.single.comparison:compare",
    ImageParameters,
    {"example": Picture, "images": NamedPicture},
    ImageComparison,
    revision=2,
    page=ASSESS.page,
    network=_image_score_network,
)
EMBED_PATCHES = Method(
    "embed-patches",
    "synthcore.assessment.embedding:embed_patches",
    ImageParameters,
    {"comparison": ImageComparison},
    Embedding,
)

# The pages appear in the navigation in this order.
_TABLE: tuple[Method[Any, Any], ...] = (
    PREPARE,
    GENERATE,
    TUNE,
    COMPLETE,
    SURVEY,
    SELECT,
    RECOMPOSE,
    TEXTURE,
    TRAIN,
    SAMPLE,
    STYLE,
    NEURAL_MATCH,
    NEURAL_BLEND,
    ASSESS,
    EMBED,
    CURVE,
    ASSESS_IMAGES,
    EMBED_PATCHES,
)
METHODS = {method.name: method for method in _TABLE}
