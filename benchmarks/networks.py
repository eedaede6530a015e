"""The networks' passes, on a 384×384 photo.

python -m benchmarks.networks
"""

import torch

from benchmarks import vgg16
from benchmarks.harness import medians, unit
from synthcore.assets.styles import sample_content
from synthcore.core.device import device
from synthcore.core.settings import overridden
from synthcore.features.interface import Backbone
from synthcore.features.networks import backbone, dinov2, resnet18
from synthcore.media.pictures.pixels import resize, to_float


def both_ways(network: Backbone, image: torch.Tensor) -> torch.Tensor:
    maps, backward = network.trace(image, (network.roles.fine, network.roles.coarse))
    return backward(maps)


def main() -> None:
    pixels = to_float(resize(sample_content("Astronaut").pixels, 384, 384))
    image, resnet = torch.tensor(pixels, device=device()), resnet18()
    with overridden(vgg16_path=str(vgg16.file())):
        vgg = backbone("vgg16")
    with overridden(backend="torch"):
        plain = resnet18()
    works = {
        "ResNet-18 to layer2": lambda: resnet.features(image, ["layer2"]),
        "The same, and back": lambda: both_ways(resnet, image),
        "The same in plain torch": lambda: both_ways(plain, image),
        "VGG-16 to relu4_1, and back": lambda: both_ways(vgg, image),
        "DINOv2, 28×28 tokens": lambda: dinov2().tokens(image),
        "The same in float32": lambda: dinov2(exact=True).tokens(image),
        "DINOv2, 8 class tokens": lambda: dinov2().class_tokens([image] * 8),
    }
    one = medians(unit, repeats=1)[0]
    print(f"A unit is {one:.2f} s.")
    for name, work in works.items():
        taken = medians(work)[0]
        print(f"{name:30}{1000 * taken:6.0f} ms {taken / one:7.3f} unit")


if __name__ == "__main__":
    main()
