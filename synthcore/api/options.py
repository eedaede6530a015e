"""The options of each library function, for editors and mypy. Their models declare the rest."""

from typing import Literal, TypedDict


class PrepareOptions(TypedDict, total=False):
    size: int
    align: bool
    mirror: bool


class _SynthesisOptions(PrepareOptions, total=False):
    label: str | int | None
    pooled: bool
    count: int
    method: Literal["patches", "parts"]
    neighbours: int
    coherence: float
    exchanges: int
    repaint: bool
    move: bool
    fidelity: float
    randomness: float
    context: int
    context_weight: float
    symmetry: float
    window: int
    cycle_spinning: bool
    schedule: Literal["tuned", "paper"]
    seed_detail: int
    seed: int


class GenerateOptions(_SynthesisOptions, total=False):
    start: Literal["test", "mixture", "drawing"]
    vary: int


class TuneOptions(_SynthesisOptions, total=False):
    trials: int


class ScoreOptions(TypedDict, total=False):
    label: str | int | None
    centre: float
    features: bool
    feature_images: int
    copies: bool
    seed: int


class CompleteOptions(TypedDict, total=False):
    solver: Literal["graph", "matching"]
    grow: int
    offsets: int
    extend: int
    sides: Literal["all", "horizontal", "vertical", "left", "right", "top", "bottom"]
    invert: bool
    fusion: bool
    reshape: bool
    mirror: bool
    patch: int
    separation: float
    selection: Literal["dominant", "regular", "random"]
    region_pixels: int
    cells: int
    sweeps: int
    energy: Literal["tuned", "paper"]
    start: Literal["graph", "smooth"]
    blend_patch: int
    variant: int
    seed: int


class SelectOptions(TypedDict, total=False):
    shadows: bool
    larger: int
    margin: float
    seed: int


class RecomposeOptions(TypedDict, total=False):
    aspect: str | None
    width: int | None
    height: int | None
    shuffle: float
    subjects: bool
    seed: int


class InpaintOptions(TypedDict, total=False):
    scales: int
    patch: int
    example_size: int
    structure: float | None
    grow: int
    invert: bool
    matching: Literal["transport", "nearest"]
    route: Literal["fast", "paper"]
    steps: int
    dual_steps: int
    full_resolution: bool
    seed: int


class TextureOptions(TypedDict, total=False):
    zoom: float
    even_light: bool
    scales: int
    patch: int
    example_size: int
    structure: float | None
    width: int
    height: int
    tile: bool
    follow: float
    invert: bool
    matching: Literal["transport", "nearest"]
    route: Literal["fast", "paper"]
    steps: int
    dual_steps: int
    map_weight: float
    full_resolution: bool
    seed: int


class TileOptions(TypedDict, total=False):
    even_light: bool
    example_size: int
    steps: int
    map_weight: float
    seed: int


class TrainOptions(TypedDict, total=False):
    zoom: float
    even_light: bool
    scales: int
    patch: int
    example_size: int
    route: Literal["pieces", "fast", "paper"]
    steps: int
    learning_rate: float
    crop: int
    seed: int


class ImageScoreOptions(TypedDict, total=False):
    patch: int
    network: Literal["auto", "resnet18", "vgg16"]
    sifid: Literal["auto", "on", "off"]
    seed: int


class StyleOptions(TypedDict, total=False):
    balance: float
    style_scale: float
    correspondence: float
    faces: float
    size: int
    width: int
    height: int
    keep_colours: bool
    loss: Literal["mrf", "gram"]
    layers: Literal["both", "relu2_1", "relu3_1", "relu4_1", "relu5_1"]
    start: Literal["content", "noise"]
    steps: int
    working_size: int
    route: Literal["fast", "paper"]
    smoothness: float
    scales: int
    rotations: int
    network: Literal["auto", "paper", "resnet18", "vgg16", "vgg19"]
    seed: int
