"""The parameters of style transfer and of its two experiments, and the presets."""

from typing import Annotated, Literal

from synthcore.core.parameters import Parameters, Seed, parameter

LEAST_SIDE = 24  # One patch at stride 8.
# The strides of the layers that each choice of `layers` matches, coarsest first.
_STRIDES = {"both": (8, 4), "relu2_1": (2,), "relu3_1": (4,), "relu4_1": (8,), "relu5_1": (16,)}
_SIDES = (128, 192, 256, 384, 512, 768, 1024)
Network = Annotated[
    Literal["auto", "paper", "resnet18", "vgg16", "vgg19"],
    parameter(
        "auto",
        "Network",
        "Automatic is ResNet-18. The paper's is VGG-19, or else VGG-16, or else ResNet-18. "
        "A studio has a VGG only if its owner has fetched it: over 500 MB.",
        choices={
            "auto": "Automatic",
            "paper": "The paper's",
            "resnet18": "ResNet-18",
            "vgg16": "VGG-16",
            "vgg19": "VGG-19",
        },
        advanced=True,
    ),
]


class StyleParameters(Parameters):
    ADDED = frozenset({"layers"})
    SUBJECT = frozenset(
        {
            "size",
            "width",
            "height",
            "balance",
            "style_scale",
            "keep_colours",
            "loss",
            "layers",
            "seed",
            "correspondence",
            "faces",
        }
    )

    balance: float = parameter(
        1.0,
        "Keep the photo",
        "The weight α₁ of the content term. Lower gives the style more freedom.",
        stops=(0, 0.125, 0.25, 0.5, 1, 2, 4, 8),
        high=100,
    )
    style_scale: float = parameter(
        1.0,
        "Size of the strokes",
        "How large the style is drawn, beside the photo.",
        stops=(0.5, 0.7, 1, 1.4, 2),
        low=0.1,
        high=4,
    )
    correspondence: float = parameter(
        1.0,
        "Like goes to like",
        "How strongly eyes take from eyes and sky from sky. It fades where nothing corresponds.",
        stops=(0, 0.25, 0.5, 1, 2, 4),
        high=10,
    )
    faces: float = parameter(
        1.0,
        "Keep faces",
        "How firmly eyes, noses and mouths are held as they are in the photo.",
        stops=(0, 0.25, 0.5, 0.75, 1),
        advanced=True,
    )
    size: int = parameter(
        384,
        "Size",
        "The longer side of the result, in pixels.",
        stops=(*_SIDES, 1536, 2048, 3072, 4096),
        low=32,
        high=4096,
    )
    width: int = parameter(
        384, "Width", "Of the result when there is no photo.", stops=_SIDES, low=24, high=4096
    )
    height: int = parameter(
        384, "Height", "Of the result when there is no photo.", stops=_SIDES, low=24, high=4096
    )
    keep_colours: bool = parameter(
        False, "Keep the photo's colours", "Take only light and dark from the style."
    )
    loss: Literal["mrf", "gram"] = parameter(
        "mrf",
        "Style term",
        "Neural patches (equation 2), or the Gram matrices of Gatys et al.",
        choices={"mrf": "Patches", "gram": "Gram"},
        advanced=True,
    )
    layers: Literal["both", "relu2_1", "relu3_1", "relu4_1", "relu5_1"] = parameter(
        "both",
        "Layers",
        "Where patches are matched: at the paper's two layers, or at one. Early layers see grain, "
        "and late ones whole things. ResNet-18 takes its layers of the same strides.",
        choices={
            "both": "relu3_1 and relu4_1",
            "relu2_1": "relu2_1",
            "relu3_1": "relu3_1",
            "relu4_1": "relu4_1",
            "relu5_1": "relu5_1",
        },
        advanced=True,
    )
    start: Literal["content", "noise"] = parameter(
        "content",
        "Start from",
        "The photo, in the style's colours, or noise.",
        choices={"content": "Photo", "noise": "Noise"},
        advanced=True,
    )
    steps: int = parameter(
        8,
        "Steps",
        "Steps of L-BFGS at full size. The fast route takes more than this at the smaller levels.",
        stops=(4, 8, 12, 20, 28, 40, 60, 100, 200),
        low=1,
        high=2000,
        advanced=True,
    )
    working_size: int = parameter(
        384,
        "Working size",
        "A larger result is solved at this size, and then enlarged with the style's own pixels.",
        stops=_SIDES,
        low=32,
        high=4096,
        advanced=True,
    )
    route: Literal["fast", "paper"] = parameter(
        "fast",
        "Route",
        "With every shortcut, or with exhaustive matching at each step.",
        choices={"fast": "Fast", "paper": "Paper"},
        advanced=True,
    )
    smoothness: float = parameter(
        1.0,
        "Smoothness",
        "The weight α₂ of the squared gradient.",
        stops=(0, 0.25, 0.5, 1, 2, 4, 8),
        high=1000,
        advanced=True,
    )
    scales: int = parameter(
        1,
        "Scaled copies",
        "Copies of the style, 5% apart in size, whose patches may be matched.",
        stops=(1, 3, 5, 7),
        advanced=True,
    )
    rotations: int = parameter(
        1,
        "Rotated copies",
        "Copies of each of those, 7.5° apart. They help with faces and other things that bend.",
        stops=(1, 3, 5),
        advanced=True,
    )
    network: Network = "auto"
    seed: Seed = 0

    @property
    def guided(self) -> bool:
        """Whether this is the fast route with patches, which alone corresponds and enlarges."""
        return (self.route, self.loss) == ("fast", "mrf")

    @property
    def strides(self) -> tuple[int, ...]:
        """Of the layers at which patches are matched, coarsest first. Gram matrices match none."""
        return _STRIDES[self.layers] if self.loss == "mrf" else ()

    @property
    def least_side(self) -> int:
        """The shortest side that holds a patch of every layer."""
        return max(LEAST_SIDE, 3 * max(self.strides, default=0))

    @property
    def solved_size(self) -> int:
        return min(self.size, self.working_size) if self.guided else self.size


class ProbeParameters(Parameters):
    down: float = parameter(
        0.4, "Down", "The chosen place, as a share of the height.", low=0, high=1
    )
    along: float = parameter(0.5, "Along", "The same, as a share of the width.", low=0, high=1)
    network: Network = "auto"


PRESETS = {
    "live": StyleParameters(),
    "quality": StyleParameters(steps=28, scales=3, working_size=512),
    "paper": StyleParameters(route="paper", steps=200, scales=7, network="paper"),
}


def estimate_seconds(pixels: float, parameters: StyleParameters, photo: bool = True) -> float:
    """Return the rough time on two CPU cores, for so many pixels of output."""
    return sum(estimate_parts(pixels, parameters, photo))


def estimate_parts(pixels: float, parameters: StyleParameters, photo: bool) -> tuple[float, float]:
    """Return the seconds of solving, and of enlarging."""
    solved = pixels * (parameters.solved_size / parameters.size) ** 2 if photo else pixels
    if parameters.route == "paper":
        levels = (step_seconds(solved / 4**level, parameters) for level in range(4))
        return parameters.steps * sum(levels), 0
    copies = _copies(parameters)
    step = 6.5e-6 if _is_vgg(parameters) else 1e-6
    solving = solved * (1.3 * parameters.steps * step + copies * (1e-6 + solved * 5e-12))
    if len(parameters.strides) == 1:  # No coarser layer spares it the search, there and back.
        solving += 2 * _search_seconds(solved, parameters)
    return solving, 2.5e-6 * pixels * (solved < pixels)


def step_seconds(pixels: float, parameters: StyleParameters) -> float:
    """Return the rough time of one step of the paper's route, at a level of so many pixels."""
    network = 3e-6 if _is_vgg(parameters) else 1e-6
    return pixels * network + _search_seconds(pixels, parameters)


def _search_seconds(pixels: float, parameters: StyleParameters) -> float:
    """Each pair of patches costs its channels' products, and a fixed part besides."""
    seconds = 0.0
    for stride in parameters.strides:
        channels = min(512, 64 * stride) if _is_vgg(parameters) else max(64, 16 * stride)
        pairs = (pixels / stride**2) ** 2 * _copies(parameters)
        seconds += 2e-11 * pairs * (channels + 130)
    return seconds


def _copies(parameters: StyleParameters) -> float:
    """Return the area of the style's copies, as a multiple of the result's."""
    return parameters.scales * parameters.rotations * parameters.style_scale**2


def _is_vgg(parameters: StyleParameters) -> bool:
    return parameters.network not in ("auto", "resnet18")
