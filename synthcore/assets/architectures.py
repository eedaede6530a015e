"""The tensors that we use of each network: their published names, and their shapes."""

from collections.abc import Iterator, Sequence

Shapes = dict[str, tuple[int, ...]]
VGG16_DEPTHS = (2, 2, 3, 3, 3)
VGG19_DEPTHS = (2, 2, 4, 4, 4)


def vgg(depths: Sequence[int]) -> Shapes:
    """Each weight and then its bias, in order. torchvision counts the ReLUs and poolings too."""
    shapes = Shapes()
    place = 0
    inputs = 3
    for width, depth in zip((64, 128, 256, 512, 512), depths, strict=True):
        for _ in range(depth):
            shapes |= _affine(f"features.{place}", width, inputs, 3, 3)
            place = place + 2
            inputs = width
        place += 1
    return shapes


def resnet18() -> Shapes:
    """Up to `layer3`."""
    shapes = dict(_normalised("conv1", "bn1", 64, 3, 7))
    inputs = 64
    for layer, width in enumerate((64, 128, 256), 1):
        for block in (f"layer{layer}.0", f"layer{layer}.1"):
            shapes.update(_normalised(f"{block}.conv1", f"{block}.bn1", width, inputs, 3))
            shapes.update(_normalised(f"{block}.conv2", f"{block}.bn2", width, width, 3))
            if inputs != width:
                names = f"{block}.downsample.0", f"{block}.downsample.1"
                shapes.update(_normalised(*names, width, inputs, 1))
            inputs = width
    return shapes


def inception() -> Shapes:
    """Inception-v3 up to its first pooling."""
    shapes = Shapes()
    inputs = 3
    for block, width in (("Conv2d_1a_3x3", 32), ("Conv2d_2a_3x3", 32), ("Conv2d_2b_3x3", 64)):
        shapes.update(_normalised(f"{block}.conv", f"{block}.bn", width, inputs, 3))
        inputs = width
    return shapes


def dinov2(
    width: int = 384, depth: int = 12, side: int = 37, ratio: float = 4, *, gated: bool = False
) -> Shapes:
    """The small one by default. `side` counts patches, and `ratio` widens the perceptron."""
    hidden = int(ratio * width)
    if gated:
        hidden = -(-int(hidden * 2 / 3) // 8) * 8
    first, second = ("weights_in", "weights_out") if gated else ("fc1", "fc2")
    shapes = _affine("embeddings.patch_embeddings.projection", width, 3, 14, 14)
    shapes["embeddings.cls_token"] = 1, 1, width
    shapes["embeddings.position_embeddings"] = 1, 1 + side * side, width
    for block in (f"encoder.layer.{number}" for number in range(depth)):
        for part in ("attention.query", "attention.key", "attention.value", "output.dense"):
            shapes |= _affine(f"{block}.attention.{part}", width, width)
        shapes |= _affine(f"{block}.mlp.{first}", hidden * (1 + gated), width)
        shapes |= _affine(f"{block}.mlp.{second}", width, hidden)
        for half in (1, 2):
            shapes |= _affine(f"{block}.norm{half}", width)
            shapes[f"{block}.layer_scale{half}.lambda1"] = (width,)
    return shapes | _affine("layernorm", width)


def sam2() -> Shapes:
    """The first and the last block of the tiny encoder, which tell it from the larger ones."""
    return {
        "vision_encoder.backbone.blocks.0.attn.qkv.weight": (288, 96),
        "vision_encoder.backbone.blocks.11.attn.qkv.weight": (2304, 768),
    }


def _affine(name: str, *shape: int) -> Shapes:
    return {f"{name}.weight": shape, f"{name}.bias": shape[:1]}


def _normalised(
    convolution: str, norm: str, outputs: int, inputs: int, side: int
) -> Iterator[tuple[str, tuple[int, ...]]]:
    yield f"{convolution}.weight", (outputs, inputs, side, side)
    for part in ("weight", "bias", "running_mean", "running_var"):
        yield f"{norm}.{part}", (outputs,)
