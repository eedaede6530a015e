"""Showing a parameter model's fields as the keywords of a library function.

Editors and mypy learn them from a `TypedDict` on `**parameters`. `help()` learns them here, with
the model's defaults and descriptions. A test holds the two in step.
"""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from synthcore.core.parameters import Parameters

F = TypeVar("F", bound=Callable[..., Any])
_WIDTH = 88
_SHARED = {
    "preset": '"live", "quality" or "paper". The defaults shown are those of "live", and any '
    "option that you name replaces the preset's.",
    "value_range": "The values of black and white in an array, such as (-1, 1), if they are not "
    "evident. What lies beyond them is clipped.",
    "on_progress": "Is called with each step, which has `.fraction`, `.stage`, `.preview` and "
    "`.loss`. An exception from it stops the run. `synthcore.progress_bar` makes one.",
}


def with_options(options: type, *models: type[Parameters], **defaults: object) -> Callable[[F], F]:
    """Spell out `**parameters` in a function's signature, and at `{options}` in its docstring."""
    fields = {name: field for model in models for name, field in model.model_fields.items()}

    def spell_out(function: F) -> F:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        descriptions = {name: _SHARED[name] for name in _SHARED if name in signature.parameters}
        for name, kind in options.__annotations__.items():
            default = defaults.get(name, fields[name].default)
            keyword = inspect.Parameter.KEYWORD_ONLY
            own.append(inspect.Parameter(name, keyword, default=default, annotation=kind))
            descriptions[name] = fields[name].description or ""
        entries = "\n".join(_entry(name, text) for name, text in descriptions.items())
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", entries)
        function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        return function

    return spell_out


def _entry(name: str, description: str) -> str:
    return f"{name}\n{textwrap.indent(textwrap.fill(description, _WIDTH), '    ')}"
