"""A digest of a user's formula, which changes with anything that the formula reads."""

import dis
import hashlib
import re
import secrets
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, cast

import numpy as np

import entrolens.core

_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *entrolens.core.__path__,
    *filter(None, [getattr(sys, "_MEIPASS", None)]),  # where the built program keeps them
    "<frozen",
)
_MOST_PARTS = 200_000  # about a second's work. More is a library that was taken for the user's code.
_BY_ANY_NAME = {"globals", "eval", "exec"}  # with these, a function may read whatever its file defines
# What Python keeps in a class or a module about itself.
_BOOKKEEPING = re.compile(
    r"__(?:doc|dict|weakref|module|firstlineno|builtins|spec|loader|file|cached|path)__|_abc_impl"
)


def fingerprint(function: Any) -> str:
    with suppress(RecursionError):
        if len(parts := list(islice(_parts(function, {}), _MOST_PARTS))) < _MOST_PARTS:
            return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()
    return secrets.token_hex()  # what cannot be followed to its end may have changed


def _parts(thing: Any, met: dict[int, tuple[int, Any]]) -> Iterator[str]:
    """Its code, and the values and functions that it names; not its comments or its place in the file."""
    if (inner := _inside(thing)) is None:
        yield thing.__name__ if isinstance(thing, ModuleType) else re.sub(" at 0x[0-9a-fA-F]+", "", repr(thing))
    elif id(thing) in met:
        yield f"as part {met[id(thing)][0]}"
    else:
        met[id(thing)] = len(met), thing  # held, so that its id is not used again
        for one in inner:
            yield from _parts(one, met)


def _inside(thing: Any) -> Iterable[Any] | None:
    """What it is made of, or None if its repr says all."""
    match thing:
        case FunctionType() if _is_the_users(thing.__code__.co_filename):
            names = _names(thing.__code__)
            if not _BY_ANY_NAME.isdisjoint(names):
                defined = (name for name, value in thing.__globals__.items() if not isinstance(value, ModuleType))
                names += [name for name in defined if not _BOOKKEEPING.fullmatch(name)]
            named = [thing.__globals__[name] for name in names if name in thing.__globals__]
            held = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *(thing.__closure__ or ())]
            return [*held, *named, *vars(thing).values()]
        case CellType():
            with suppress(ValueError):  # it has no value yet
                return [thing.cell_contents]
            return []
        case CodeType():
            return [thing.co_code, *thing.co_names, *thing.co_consts, *_imported(thing)]
        case MethodType():
            return [thing.__func__, thing.__self__]
        case partial():
            return [thing.func, *thing.args, thing.keywords]
        case property():
            return [thing.fget]
        case np.ndarray():
            return [thing.tolist()] if thing.dtype == object else [str(thing.dtype), thing.shape, thing.tobytes()]
        case Mapping() if thing or _beyond_its_items(thing):
            # From Python 3.14 a class's annotations hold its namespace, and so its line number.
            pairs = (pair for pair in thing.items() if pair[0] != "__firstlineno__")
            return [*(one for pair in pairs for one in pair), *_beyond_its_items(thing)]
        case list() | tuple() | deque() if thing:
            return [f"{type(thing).__name__} of {len(thing)}", *thing, *_beyond_its_items(thing)]
        case set() | frozenset():
            return sorted(map(fingerprint, thing))  # their order differs from run to run
        case ModuleType():
            return _members(thing) if _is_the_users(getattr(thing, "__file__", None)) else None
        case type():
            return [thing.__name__, *thing.__bases__, *_members(thing)] if _is_the_users_class(thing) else None
    if hasattr(type(thing), "__wrapped__") or "__wrapped__" in getattr(thing, "__dict__", ()):
        return [cast(Any, thing).__wrapped__, *filter(None, [getattr(thing, "registry", None)])]  # singledispatch's
    if isinstance(thing, FunctionType):  # a library's, which may hold one of the user's
        return [thing.__qualname__, *thing.__closure__] if thing.__closure__ else None
    if _is_the_users_class(type(thing)) or (getattr(thing, "__dict__", None) and not _belongs_to_a_library(thing)):
        slots = [getattr(thing, name, None) for kind in type(thing).__mro__ for name in vars(kind).get("__slots__", ())]
        return [type(thing), *_members(thing), *slots]
    return None


def _beyond_its_items(container: Any) -> list[Any]:
    """The user's own class of container, and a defaultdict's formula."""
    own = [type(container), *_members(container)] if _is_the_users_class(type(container)) else []
    return [*own, *filter(None, [getattr(container, "default_factory", None)])]


def _imported(code: CodeType) -> list[ModuleType]:
    """The user's modules that it imports only when it runs."""
    found = []
    for name in (one.argval for one in dis.get_instructions(code) if one.opname == "IMPORT_NAME"):
        with suppress(Exception):  # the formula will fail with it, and name the cause
            spec = find_spec(name.partition(".")[0])
            if spec and spec.has_location and _is_the_users(spec.origin):
                found.append(import_module(name))
    return found


def _belongs_to_a_library(thing: Any) -> bool:
    """Such as scipy.stats.norm or a logger, whose state is no part of a formula."""
    package = type(thing).__module__
    return package in ("logging", "threading") or any(
        one is thing for one in getattr(sys.modules.get(package), "__dict__", {}).values()
    )


def _members(thing: Any) -> list[Any]:
    return [
        one for pair in getattr(thing, "__dict__", {}).items() if not _BOOKKEEPING.fullmatch(pair[0]) for one in pair
    ]


def _is_the_users(file: str | None) -> bool:
    return file is not None and not (file.startswith(_LIBRARIES) or re.search("(site|dist)-packages", file))


def _is_the_users_class(kind: type) -> bool:
    """A plug-in's module is gone once its file has run, and a notebook's has no file."""
    module = sys.modules.get(kind.__module__)
    return module is None or kind.__module__ == "__main__" or _is_the_users(getattr(module, "__file__", None))


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]
