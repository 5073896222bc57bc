"""From the user's function to a method. docs/plugins.md describes it."""

import ast
import inspect
import keyword
import linecache
import math
import re
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from entrolens.core.basics import checks
from entrolens.core.basics.checks import Parameter
from entrolens.core.choosing.method import Curve, Method, sum_of
from entrolens.core.choosing.user_criterion import UserCriterion
from entrolens.core.histograms.distribution import Distribution
from entrolens.core.methods import REGISTRY, names_of

F = TypeVar("F", bound=Callable[..., Any])

_MOST_LEVELS = 4096  # the work grows with their square
_LONGEST_NAME = 60
# Settings, keywords and flags. A new one is not added here, since a plug-in may already use its name.
_TAKEN = {
    "as_pages", "black_on_white", "blur", "channel", "clip", "dark", "dragging", "executor", "fill_holes", "flatten",
    "flip_truth", "fuse", "help", "ignore_black", "ignore_white", "image", "images", "json", "labels", "levels",
    "local", "manual", "manual_rgb", "mask_format", "method", "methods", "min_share", "min_size", "object_numbers",
    "objects", "output", "overwrite", "page", "plugin", "pooled", "progress", "recipe", "region", "screenshot", "self",
    "size", "smooth", "stack_channel", "theme", "thresholds", "truth", "up_to", "valid", "value_range", "version",
    "view", "window",
}  # fmt: skip
_loading: ContextVar[tuple[Path, list[Method]] | None] = ContextVar("loading", default=None)


def criterion(id: str, name: str | None = None, *, parameter: Any = None) -> Callable[[F], F]:
    """Make a formula of your own a method, like those that are built in. Use it as a decorator.

    The function scores one class. It gets that class's histogram as shares that sum to 1, without the empty bins.
    The threshold is where the sum of the classes' scores is greatest. docs/plugins.md has the details.

    Parameters
    ----------
    id : str
        The name to give to `threshold`, of letters, digits and hyphens.
    name : str, optional
        Its name in the window.
    parameter : tuple, optional
        ``(name, (low, high), default)``. The function then also takes that value, and the window has a slider for it.

    Returns
    -------
    callable
        A decorator that registers the function, and returns it unchanged.

    References
    ----------
    Kapur, Sahoo and Wong (1985), whose method is this sum with Shannon's entropy.

    Examples
    --------
    >>> @entrolens.criterion("my-shannon")
    ... def shannon(shares):
    ...     return -(shares * np.log(shares)).sum()
    >>> image = np.array([[20, 24, 22, 180], [26, 21, 190, 185]], np.uint8)
    >>> entrolens.threshold(image, "my-shannon").thresholds == entrolens.threshold(image, "kapur").thresholds
    True
    """
    if not (isinstance(id, str) and re.fullmatch(r"[A-Za-z][\w.-]*", id, re.ASCII) and len(id) <= _LONGEST_NAME):
        found = "a function" if callable(id) else repr(id)
        raise ValueError(
            f'a criterion needs an id of letters, digits and hyphens, as in @criterion("mine"), not {found}'
        )
    for built_in in REGISTRY.built_in:
        if checks.spelling(id) in map(checks.spelling, names_of(built_in)):
            raise ValueError(f"the id {id!r} is taken by the method {built_in}; choose another")
    if name is not None and not (isinstance(name, str) and 0 < len(name.strip()) <= _LONGEST_NAME):
        raise ValueError(f"name must be a text of 1 to {_LONGEST_NAME} characters, not {name!r}")
    shown, dial = " ".join((name or id).split()), None if parameter is None else _parameter(parameter)

    def register(function: F) -> F:
        plugin, found = _loading.get() or (None, None)
        written = _user_criterion(function, dial, plugin)
        method = Method(
            id, shown, "Your own", "Σ f", f"your own, from {Path(written.file).name}", partial(_curve, written),
            parameter=dial, most_levels=_MOST_LEVELS, class_score=written.of_intervals, user_criterion=written,
        )  # fmt: skip
        if found is None:
            REGISTRY.change([method])
        elif any(other.id == id for other in found):
            raise ValueError(f"the id {id!r} is used twice")
        else:
            found.append(method)
        return function

    return register


@contextmanager
def collected(plugin: Path) -> Iterator[list[Method]]:
    """Gather a file's criteria instead of registering them, so that a file that fails half-way changes nothing."""
    found: list[Method] = []
    token = _loading.set((plugin, found))
    try:
        yield found
    finally:
        _loading.reset(token)


def _curve(written: UserCriterion, seen: Distribution, *arguments: float) -> Curve:
    return sum_of(written.of_both(seen, *arguments), "dark class", "bright class")


def _parameter(given: Any) -> Parameter:
    form = '(name, (low, high), default), such as ("a", (0.1, 10), 2)'
    name, span, default = checks.sequence("parameter", given, form, 3)
    if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name) or name.startswith("_"):
        raise ValueError(f"a parameter's name must be one that Python allows for a variable, not {name!r}")
    if name in _TAKEN:
        raise ValueError(f"{name!r} already names a setting or an option; give the parameter another name")
    ends = checks.sequence(f"the range of {name}", span, "a pair (low, high)", 2)
    low, high = (float(checks.number(f"the range of {name}", end, -1e9, 1e9)) for end in ends)
    if not high - low >= 1e-6:
        raise ValueError(f"the range of {name} must run from low to high, not from {low:g} to {high:g}")
    default, logarithmic = float(checks.number(f"the default of {name}", default, low, high)), 0 < 100 * low <= high
    fine = max(math.ceil(-math.log10(min(low / 10 if logarithmic else math.inf, (high - low) / 100))), 0)
    exact = (places for places in range(fine, 9) if all(round(one, places) == one for one in (low, high, default)))
    return Parameter(name, name, low, high, default, logarithmic, next(exact, max(fine, 9)))


def _user_criterion(function: Any, parameter: Parameter | None, plugin: Path | None) -> UserCriterion:
    if not callable(function):
        raise ValueError(f"a criterion must be a function, not {function!r}")
    code, text = getattr(inspect.unwrap(function), "__code__", None), ""
    with suppress(OSError, TypeError, SyntaxError, IndexError):
        linecache.checkcache(code and code.co_filename)
        text = _body(inspect.getsource(function))
    file, line = (code.co_filename, code.co_firstlineno) if code else (str(plugin or "your code"), None)
    about = inspect.cleandoc(function.__doc__ or "") if code else ""
    return UserCriterion(function, _keyword(function, parameter), file, line, text, about, plugin)


def _body(source: str) -> str:
    """The formula, without the heading and the docstring."""
    lines = textwrap.dedent(source).splitlines()
    node = ast.parse("\n".join(lines)).body[0]
    if not isinstance(node, ast.FunctionDef):
        return "\n".join(lines)
    first = node.body[min(ast.get_docstring(node) is not None, len(node.body) - 1)]
    return textwrap.dedent("\n".join(lines[first.lineno - 1 :]))


def _keyword(function: Callable[..., Any], parameter: Parameter | None) -> str | None:
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code need not have one
        return None
    if parameter is not None:
        with suppress(TypeError):
            signature.bind(None, **{parameter.name: None})
            return parameter.name
    try:
        signature.bind(*[None] * (1 + bool(parameter)))
    except TypeError:
        wanted = f"(shares, {parameter.name})" if parameter else "(shares), or be given a parameter="
        raise ValueError(f"the criterion takes {signature}, but must take {wanted}") from None
    return None
