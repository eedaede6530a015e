"""Typed bundles of arrays: the inputs and results of methods."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

# Of an input. They count towards its name in the store only if there are any.
Notices = Annotated[tuple[str, ...], Field(exclude_if=lambda notices: not notices)]


class Record(BaseModel):
    """Frozen fields of arrays, plain values and other records, which the run store can save.

    Records compare by identity, so that what is derived from one can be cached under it.
    """

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def __repr_args__(self) -> list[tuple[str | None, object]]:
        return [
            (name, f"{value.dtype}{list(value.shape)}" if isinstance(value, np.ndarray) else value)
            for name, value in super().__repr_args__()
        ]
