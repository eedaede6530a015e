"""SAM 2.1 (Ravi et al.), as `transformers` has it: embed a picture once, then prompt it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from synthcore.assets.networks import SAM2, Arrays
from synthcore.core.errors import AssetError
from synthcore.features.interface import standardised

SIDE = 1024  # Of the square to which every picture is stretched.
OUTSIDE = 0  # The labels of a prompt's points.
INSIDE = 1
TOP_LEFT = 2
BOTTOM_RIGHT = 3


class Proposals(NamedTuple):
    logits: np.ndarray  # Masks × 256 × 256, above zero on the object.
    scores: np.ndarray  # The IoU that the network expects of each mask.


class Sam2:
    name = SAM2.title

    def __init__(self, arrays: Arrays, device: torch.device, engine: str) -> None:
        from transformers import Sam2Config, Sam2Model  # This takes seconds.

        with torch.device("meta"):  # Random weights would use up the host's random numbers.
            model = Sam2Model(Sam2Config())
        tensors = {name: torch.from_numpy(array) for name, array in arrays.items()}
        try:
            model.load_state_dict({name: tensors[name] for name in model.state_dict()}, assign=True)
        except (KeyError, RuntimeError) as error:
            raise AssetError(f"These are not the weights of {self.name}.") from error
        self._device = device
        self._engine = engine  # Of the encoder. In bfloat16, a point would be off by pixels.
        self._model = model.to(device).eval().requires_grad_(False)

    @torch.inference_mode()
    def embed(self, pixels: np.ndarray) -> list[np.ndarray]:
        """Return three maps, from fine to coarse, of a uint8 RGB picture of `SIDE` × `SIDE`."""
        image = standardised(self._tensor(pixels).float() / 255)
        with torch.autocast(self._device.type, torch.bfloat16, enabled=self._engine == "bfloat16"):
            maps = self._model.get_image_embeddings(image.permute(2, 0, 1)[None])
        return [each[0].half().cpu().numpy() for each in maps]

    def prepare(self, embedding: Sequence[np.ndarray]) -> list[Tensor]:
        """Put what `embed` gave on the device, for any number of prompts."""
        return [self._tensor(each)[None].float() for each in embedding]

    @torch.inference_mode()
    def propose(
        self, maps: list[Tensor], points: np.ndarray, labels: np.ndarray, *, several: bool = True
    ) -> Proposals:
        """Return three masks for a prompt, or else one.

        `points` is N×2, with x and y from 0 to 1, and `labels` says what each point means.
        """
        found = self._model(
            image_embeddings=maps,
            input_points=self._tensor(points * SIDE - 0.5).float()[None, None],
            input_labels=self._tensor(labels).long()[None, None],
            multimask_output=several,
        )
        return Proposals(found.pred_masks[0, 0].cpu().numpy(), found.iou_scores[0, 0].cpu().numpy())

    def _tensor(self, array: np.ndarray) -> Tensor:
        return torch.tensor(array, device=self._device)
