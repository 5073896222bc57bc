"""Plug-ins: Python files of the user's own criteria. Only a path that the user names may reach `read_plugin`."""

import hashlib
import re
import runpy
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from entrolens.core.choosing.method import Method
from entrolens.core.choosing.user_criterion import UserCodeError
from entrolens.core.criteria import collected
from entrolens.core.methods import REGISTRY

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def read_plugin(path: Path) -> list[Method]:
    """Run the file, and return its criteria without registering them."""
    path = path.resolve()
    if not path.is_file():
        raise FileNotFoundError(f"Cannot load the plug-in {path}: there is no such file.")
    if path.suffix.lower() != ".py":
        raise ValueError(f"A plug-in is a Python file, whose name ends in .py, and {path.name} is not.")
    with collected(path) as found:
        try:
            runpy.run_path(str(path), run_name="entrolens_plugin")
        except (Exception, SystemExit) as fault:
            raise UserCodeError.of(fault, str(path)) from fault
    if not found:
        raise UserCodeError(f"{path.name} defines no method: put @entrolens.criterion(...) above a function.")
    return found


def install(path: Path, methods: Sequence[Method]) -> None:
    """In place of whatever that file defined before."""
    origins = {method.id: method.user_criterion and method.user_criterion.plugin for method in REGISTRY.user_methods}
    for method in methods:
        if (other := origins.get(method.id)) not in (None, path.resolve()):
            raise UserCodeError(f"{path.name}: the id {method.id!r} is taken by the plug-in {other}.")
    REGISTRY.change(methods, [id for id, origin in origins.items() if origin == path.resolve()])


@dataclass(frozen=True)
class Shipped:
    """One of the user's methods on its way to a batch's worker, which may be a process that cannot import it."""

    method: Method
    fingerprint: str  # it changes with the formula, so that a resumed batch keeps no older result

    @classmethod
    def of(cls, id: str) -> "Shipped | None":
        if (written := (method := REGISTRY[id]).user_criterion) is None:
            return None
        return cls(
            method, hashlib.sha256("\0".join(_parts(written.function, set())).encode(errors="replace")).hexdigest()
        )

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _arrived, (cloudpickle.dumps(self.method), self.fingerprint)


def _arrived(packed: bytes, fingerprint: str) -> Shipped:
    import cloudpickle

    return Shipped(cloudpickle.loads(packed), fingerprint)


def _parts(thing: Any, met: set[int]) -> Iterator[str]:
    """A function's code, and the values and functions that it names; not its comments or its place in the file."""
    inner: list[Any] = []
    if isinstance(thing, FunctionType) and not thing.__code__.co_filename.startswith(_LIBRARIES):
        if id(thing) not in met:
            met.add(id(thing))
            named = [thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__]
            inner = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *(thing.__closure__ or ()), *named]
    elif isinstance(thing, CellType):
        with suppress(ValueError):  # it has no value yet
            inner = [thing.cell_contents]
    elif callable(thing) and hasattr(thing, "__wrapped__"):
        inner = [thing.__wrapped__]
    elif isinstance(thing, CodeType):
        inner = [thing.co_code, *thing.co_names, *thing.co_consts]
    elif isinstance(thing, partial):
        inner = [thing.func, *thing.args, thing.keywords]
    elif isinstance(thing, np.ndarray):
        inner = [thing.tobytes()]
    else:
        yield thing.__name__ if isinstance(thing, ModuleType) else re.sub(" at 0x[0-9a-fA-F]+", "", repr(thing))
    for one in inner:
        yield from _parts(one, met)


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]
