"""Reading the pickles in our sources without running what they name."""

import pickle
from typing import IO, Any

import numpy as np

from synthcore.core.errors import AssetError

_reconstruct = np.empty(0).__reduce__()[0]
_ALLOWED = {
    ("numpy", "ndarray"): np.ndarray,
    ("numpy", "dtype"): np.dtype,
    ("numpy.core.multiarray", "_reconstruct"): _reconstruct,
    ("numpy._core.multiarray", "_reconstruct"): _reconstruct,
}


class _ArraysOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _ALLOWED:
            raise AssetError(f"The file holds {module}.{name}, and only arrays are admitted.")
        return _ALLOWED[module, name]


def load_arrays(file: IO[bytes]) -> Any:
    """Load plain containers of NumPy arrays."""
    return _ArraysOnly(file, encoding="latin1").load()
