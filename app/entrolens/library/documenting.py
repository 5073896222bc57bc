"""Puts the settings into a call's docstring, from their one declaration."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from entrolens.core.methods import OWNERS, PARAMETERS
from entrolens.core.settings import DECLARED

F = TypeVar("F", bound=Callable[..., Any])

_WIDTH = 100  # characters, about as wide as the docstrings around it


def lists_settings(keywords: Any) -> Callable[[F], F]:
    """Adds the keys of that TypedDict as "Other Parameters", before "Returns"."""

    def add(call: F) -> F:
        if call.__doc__:  # python -OO leaves none
            section = "Other Parameters\n----------------\n" + "".join(map(_entry, keywords.__annotations__))
            call.__doc__ = inspect.cleandoc(call.__doc__).replace("Returns\n---", f"{section}\nReturns\n---", 1)
        return call

    return add


def meaning_of(name: str) -> str:
    if name in DECLARED:
        return f"{DECLARED[name].full_help()}."
    return f"The parameter of {OWNERS[name]}, from {PARAMETERS[name].low:g} to {PARAMETERS[name].high:g}."


def _entry(name: str) -> str:
    default = (DECLARED.get(name) or PARAMETERS[name]).default
    kind = DECLARED[name].kind.type_name if name in DECLARED else "float"
    meaning = textwrap.fill(meaning_of(name), _WIDTH, break_on_hyphens=False)  # ids such as lab-a stay whole
    return f"{name} : {kind}, default {default!r}\n" + textwrap.indent(meaning, "    ") + "\n"
