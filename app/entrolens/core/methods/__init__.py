"""The registry. Each family's file lists its methods; everything else follows from these entries."""

from difflib import get_close_matches

from entrolens.core.basics.checks import Parameter, spelling
from entrolens.core.choosing.method import Method
from entrolens.core.choosing.registry import Registry
from entrolens.core.methods import (
    autocorrelation,
    clustering,
    cross_entropy,
    exponential,
    fuzzy,
    generalised,
    normal,
    poisson,
    shannon,
    shape,
    two_dimensional,
)

_FAMILIES = (
    shannon, generalised, exponential, two_dimensional, cross_entropy, fuzzy, autocorrelation, poisson, normal,
    clustering, shape,
)  # fmt: skip

REGISTRY = Registry(method for family in _FAMILIES for method in family.METHODS)
# Of the built-in methods alone.
PARAMETERS: dict[str, Parameter] = {m.parameter.name: m.parameter for m in REGISTRY.values() if m.parameter}
OWNERS: dict[str, str] = {m.parameter.name: m.id for m in REGISTRY.values() if m.parameter}
_OTHER_NAMES = {
    "MaxEntropy": "kapur", "RenyiEntropy": "renyi-sahoo", "MinError(I)": "min-error", "Minimum error": "min-error"
}  # fmt: skip


def names_of(method: str) -> list[str]:
    return [method, REGISTRY[method].name, *(name for name, id in _OTHER_NAMES.items() if id == method)]


def method_id(value: object) -> str:
    """From an id in any spelling, a name as the window shows it, or ImageJ's name."""
    if isinstance(value, str) and value in REGISTRY:
        return value
    ids = list(REGISTRY)[::-1]  # so that a built-in name wins over the user's
    known = {spelling(name): id for id in ids for name in names_of(id)} | {spelling(id): id for id in ids}
    typed = spelling(value)
    if isinstance(value, str) and typed and typed in known:
        return known[typed]
    if typed in ("default", "ijisodata"):
        raise ValueError(f"ImageJ's method {value!r} is not offered; did you mean 'isodata', of which it is a variant?")
    near = [name for name in known if len(typed) > 3 and name.startswith(typed)] or get_close_matches(
        typed, known, 1, 0
    )
    raise ValueError(
        f"unknown method {value!r}; did you mean {known[near[0]]!r}? `entrolens methods` lists them all. "
        "If it is someone's own, its plug-in may be missing: load that with --plugin FILE.py"
    )


def takers(name: str, current: str) -> list[Method]:
    """The methods whose parameter a keyword sets: the current one, or else the built-in one, or else the user's."""
    having = [REGISTRY[current], *([REGISTRY[OWNERS[name]]] if name in OWNERS else REGISTRY.user_methods)]
    having = [method for method in having if method.parameter and method.parameter.name == name]
    return having[:1] if having and having[0].id == current else having


def user_parameters() -> dict[str, Method]:
    """Those of the user's methods, where no built-in one has the name."""
    return {m.parameter.name: m for m in REGISTRY.user_methods if m.parameter and m.parameter.name not in PARAMETERS}
