"""Plug-ins: Python files of the user's own criteria. Only a path that the user names may reach `read_plugin`."""

import runpy
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from entrolens.core.choosing.method import Method
from entrolens.core.choosing.user_criterion import UserCodeError
from entrolens.core.criteria import collected
from entrolens.core.methods import REGISTRY
from entrolens.files.fingerprint import fingerprint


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
        return cls(method, fingerprint(written.function))

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _arrived, (cloudpickle.dumps(self.method), self.fingerprint)


def _arrived(packed: bytes, digest: str) -> Shipped:
    import cloudpickle

    return Shipped(cloudpickle.loads(packed), digest)
