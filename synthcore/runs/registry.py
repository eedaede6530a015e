"""What can be run. Reading this table imports no method's engine."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison, Curve, Embedding
from synthcore.core.parameters import Parameters
from synthcore.core.progress import Progress
from synthcore.core.records import Record
from synthcore.media.collection import Collection
from synthcore.media.marks import Marks
from synthcore.media.pixels import Picture
from synthcore.media.preparation import PrepareParameters
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.result import Completed
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.tuning.model import TuneParameters, Tuning

P = TypeVar("P", bound=Parameters)
R = TypeVar("R", bound=Record)


@dataclass(frozen=True, eq=False)
class Method(Generic[P, R]):
    name: str
    function: str  # Takes the parameters, and the inputs as keywords.
    parameters: type[P]
    inputs: Mapping[str, type[Record]]  # Each is one record or a tuple of them.
    result: type[R]
    revision: int = 1  # Raise it when the same request would give another result.

    def start(self, parameters: P, inputs: Mapping[str, object]) -> Progress[R]:
        steps: Progress[R] = pkgutil.resolve_name(self.function)(parameters, **inputs)
        return steps


PREPARE = Method(
    "prepare",
    "synthcore.media.preparation:prepare",
    PrepareParameters,
    {"collection": Collection},
    Collection,
)
GENERATE = Method(
    "generate",
    "synthcore.methods.patch_synthesis.synthesis:generate",
    GenerateParameters,
    {"collection": Collection, "drawing": Picture},
    Generated,
)
TUNE = Method(
    "tune", "synthcore.tuning.search:tune", TuneParameters, {"collection": Collection}, Tuning
)
ASSESS = Method(
    "assess",
    "synthcore.assessment.comparison:compare",
    AssessParameters,
    {"training": Collection, "sets": Collection},
    Comparison,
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
COMPLETE = Method(
    "complete",
    "synthcore.methods.completion.completion:complete",
    CompleteParameters,
    {"photo": Picture, "marks": Marks},
    Completed,
)

METHODS: dict[str, Method[Any, Any]] = {
    method.name: method for method in (PREPARE, GENERATE, TUNE, ASSESS, EMBED, CURVE, COMPLETE)
}
