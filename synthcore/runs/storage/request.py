"""A run's request, which names it, and its status."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, Literal, Self, TypeAlias

from pydantic import BaseModel

from synthcore.core.parameters import Parameters
from synthcore.runs.catalogue.registry import Method
from synthcore.runs.storage.codec import FORMAT

# "asset:mnist" is a built-in collection, "blob:HASH" a stored input, "run:ID" a run's result.
Reference: TypeAlias = str
Inputs: TypeAlias = Mapping[str, Reference | tuple[Reference, ...]]


class Request(BaseModel, frozen=True):
    format: int = FORMAT
    method: str
    revision: int
    parameters: dict[str, Any]
    inputs: dict[str, Reference | tuple[Reference, ...]]

    @classmethod
    def of(cls, method: Method[Any, Any], parameters: Parameters, inputs: Inputs) -> Self:
        fields = type(parameters).model_fields
        idle = {
            name for name in parameters.ADDED if getattr(parameters, name) == fields[name].default
        }
        return cls(
            method=method.name,
            revision=method.revision,
            parameters=parameters.changed().model_dump(mode="json", exclude=idle),
            inputs=dict(inputs),
        )

    @property
    def references(self) -> list[Reference]:
        groups = ((value,) if isinstance(value, str) else value for value in self.inputs.values())
        return [reference for group in groups for reference in group]

    @property
    def id(self) -> str:
        """128 bits of the hash of the method, its revision, the parameters and the inputs."""
        content = json.dumps(self.model_dump(exclude={"format"}), sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]


class Status(BaseModel, frozen=True):
    format: int = FORMAT
    state: Literal["queued", "running", "done", "failed", "cancelled"] = "queued"
    fraction: float = 0.0
    stage: str = ""
    error: str = ""
    seconds: float = 0.0
    device: str = ""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")
