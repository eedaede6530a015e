"""What a GPU would have to launch, and how often the host would have to wait for it."""

from collections import Counter
from contextlib import contextmanager

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

# These wait for a value, or for the size of their result.
_WAITING = {"_local_scalar_dense", "nonzero", "bincount", "_unique2", "masked_select", "equal"}
_FREE = {"_unsafe_view"}  # A view that is not marked as one.


class Operations(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.launched, self.views, self.reads = Counter(), 0, 0

    def __torch_dispatch__(self, function, types, arguments=(), keywords=None):
        name = function.overloadpacket.__name__
        # A tensor made from the host's numbers is a view here, and a copy on a GPU.
        if (function.is_view and name != "lift_fresh") or name in _FREE:
            self.views += 1
        else:
            self.launched[name] += 1
        masked = name.startswith(("index", "_index")) and isinstance(arguments[1], list | tuple)
        masked = masked and any(getattr(each, "dtype", None) == torch.bool for each in arguments[1])
        self.reads += name in _WAITING or masked
        return function(*arguments, **(keywords or {}))


class _Copies(TorchFunctionMode):
    """From a CPU, a copy to the host reaches no kernel. It is counted where it is asked for."""

    def __init__(self, operations):
        super().__init__()
        self.operations = operations

    def __torch_function__(self, function, types, arguments=(), keywords=None):
        self.operations.reads += function in (torch.Tensor.cpu, torch.Tensor.tolist)
        return function(*arguments, **(keywords or {}))


@contextmanager
def counted():
    with Operations() as operations, _Copies(operations):
        yield operations
