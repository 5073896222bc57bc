"""The samples, explanations and scenes that ship with the package."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from entrolens.core.teaching.lab import Scene

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds resources/ inside the package; a checkout holds it at the top.
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parents[1] / "resources"


@dataclass(frozen=True)
class Sample:
    path: Path
    title: str
    shows: str
    credit: str


@dataclass(frozen=True)
class Explanation:
    headline: str
    formula: list[str]  # lines of LaTeX
    idea: str
    works: str
    works_on: str  # a scene of `cases`
    fails: str
    fails_on: str


def table_of(name: str) -> dict[str, dict]:
    return tomllib.loads((RESOURCES / name).read_text(encoding="utf-8"))


@cache
def samples() -> dict[str, Sample]:
    return {
        name: Sample(RESOURCES / "samples" / entry["file"], entry["title"], entry["shows"], entry["credit"])
        for name, entry in table_of("samples/samples.toml").items()
    }


@cache
def explanations() -> dict[str, Explanation]:
    return {method: Explanation(**entry) for method, entry in table_of("methods.toml").items()}


@cache
def cases() -> dict[str, Scene]:
    return {name: Scene.of(entry.pop("model", "classes"), **entry) for name, entry in table_of("cases.toml").items()}
