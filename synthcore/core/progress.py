"""A method is a generator: it yields steps and returns its result."""

from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np

from synthcore.core.host import known_state
from synthcore.core.records import Record

T = TypeVar("T")


@dataclass(frozen=True)
class Step:
    """How far a method has come, with a picture of its work where it has one.

    Long work offers a `checkpoint`. Called before the next step, it returns a record from which
    the method can go on.
    """

    fraction: float
    stage: str
    preview: np.ndarray | None = None
    loss: float | None = None
    checkpoint: Callable[[], Record] | None = None


Progress: TypeAlias = Generator[Step, None, T]
OnProgress: TypeAlias = Callable[[Step], object]


def finish(steps: Progress[T], on_progress: OnProgress | None = None) -> T:
    """Run a method to its end. An exception from `on_progress` stops it."""
    with closing(steps):
        while True:
            try:
                with known_state():
                    step = next(steps)
            except StopIteration as end:
                result: T = end.value
                return result
            if on_progress is not None:
                on_progress(step)


def relay(steps: Progress[T], change: Callable[[Step], Step]) -> Progress[T]:
    """Pass on the steps of a part of a method, each one changed."""
    with closing(steps):
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                result: T = end.value
                return result
            yield change(step)


def stepping_within(
    context: Callable[[], AbstractContextManager[object]], steps: Progress[T]
) -> Progress[T]:
    """Take each step within a context, which the caller is outside of between the steps."""
    with closing(steps):
        while True:
            try:
                with context():
                    step = next(steps)
            except StopIteration as end:
                result: T = end.value
                return result
            yield step


def within(steps: Progress[T], start: float, span: float) -> Progress[T]:
    """Pass on the steps of a part that takes the fraction `span` of the whole, from `start`."""
    return relay(steps, lambda step: replace(step, fraction=start + span * step.fraction))
