"""Arrays from what a program holds, such as tensors. Importing this does not import torch."""

from typing import Any

import numpy as np


def is_tensor(values: object) -> bool:
    return hasattr(values, "detach") and hasattr(values, "is_floating_point")


def to_array(values: Any) -> np.ndarray:
    """Return an array for a tensor of any type and device, a list of them, or an array's like."""
    if is_tensor(values):
        tensor = values.detach().cpu()
        if tensor.is_floating_point() and tensor.element_size() < 4:  # NumPy has no bfloat16.
            tensor = tensor.float()
        return np.asarray(tensor.to_dense().numpy(force=True))
    if isinstance(values, list | tuple) and any(map(is_tensor, values)):
        return np.asarray([to_array(each) for each in values])
    return np.asarray(values)


def to_pixels(values: object) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return one image as an array, and a notice if it was a tensor with its channels first."""
    array = to_array(values)
    if is_tensor(values):
        array = array[0] if array.ndim == 4 and len(array) == 1 else array
        if array.ndim == 3 and array.shape[0] <= 4 < array.shape[2]:
            return np.moveaxis(array, 0, -1), ("The tensor was read as C×H×W.",)
    return array, ()
