"""Lessons: Markdown whose steps set up the window. A lesson is data, and nothing in it is run."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from entrolens.core.basics import checks
from entrolens.core.methods import REGISTRY, method_id, user_parameters
from entrolens.core.scoring.scores import METRICS
from entrolens.core.settings import DEFAULTS, NAMES, Settings
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import RESOURCES, cases, explanations, samples
from entrolens.files.text import check_version, read_text
from entrolens.files.typed import typed_number

VERSION = 1
VIEWS = ("explore", "suggestions", "compare", "colour", "lab")
PICTURES = ("plane", "original", "both")
# What a step can highlight, besides any setting's control.
PARTS = ("picture", "histogram", "criterion", "score", "matrix", "sweeps", "brush", "heat-map", "sketch", "terms")
_SWITCHES = ("overlay", "log", "shuffled")
_KEYS = (
    *NAMES,
    *_SWITCHES,
    "view",
    "picture",
    "metric",
    "ticked",
    "sample",
    "image",
    "truth",
    "scene",
    "reset",
    "highlight",
    "version",
)
_FENCE = re.compile(r"\s*+(`{3,}+|~{3,}+)\s*+(\S*+)\s*+")
_DECIMAL_COMMA = re.compile(r"^([ \t]*+\w++[ \t]*+=[ \t]*+)(-?\d++,\d++)(?=[ \t]*+(?:#|$))", re.MULTILINE)
_POLYGON = re.compile(r"""["']polygon:[-+\d.,e ]*+["']""")
MOST_STEPS, MOST_LINES, LONGEST_PROSE, MOST_SET_UP = 2_000, 200_000, 1_000_000, 500_000
_MOST_DOTS = 1_000  # in a block: tomllib takes quadratic time and memory over a dotted key


@dataclass(frozen=True)
class Step:
    """A step holds the whole set-up, so that steps can be visited in any order."""

    title: str = ""
    text: str = ""
    subject: Path | Scene | None = None
    truth: Path | None = None
    settings: Settings = DEFAULTS
    highlight: tuple[str, ...] = ()
    look: Mapping[str, Any] = field(
        default_factory=lambda: {
            "view": "explore",
            "picture": "plane",
            "metric": "f_measure",
            "ticked": (),
            **dict.fromkeys(_SWITCHES, False),
        }
    )


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: tuple[Step, ...]


def bundled_lessons() -> list[Path]:
    """By the number that each name starts with."""
    return sorted((RESOURCES / "lessons").glob("*.md"), key=lambda path: int(path.name.partition("-")[0]))


def lesson_title(path: Path) -> str:
    """A bundled lesson's first line, which is quicker to read than the lesson."""
    return read_text(path).partition("\n")[0].removeprefix("# ")


def show_me(method: str) -> Lesson:
    """A scene on which the method works, and one on which it fails, at its default settings."""
    text, settings = explanations()[method], DEFAULTS.changed(method=method)
    scored = "The plot of F scores every threshold. The Lab has this scene's sliders."
    steps = (("Works when", text.works, text.works_on), ("Fails when", text.fails, text.fails_on))
    return Lesson(
        REGISTRY[method].name,
        tuple(
            Step(title, f"{says}\n\n{scored}", cases()[case], settings=settings, highlight=("score",))
            for title, says, case in steps
        ),
    )


def load_lesson(path: Path) -> Lesson:
    try:
        return _parsed(read_text(path), path.parent)
    except RecursionError as error:
        raise ValueError(f"Cannot open the lesson {path}: it is nested too deeply") from error
    except ValueError as error:
        raise ValueError(f"Cannot open the lesson {path}: {error}") from error


def _parsed(text: str, folder: Path) -> Lesson:
    (_, preface, opening), *sections = _sections(text)
    heading = re.search(r"^[ \t]*# +(.+)", preface, re.MULTILINE)
    if not heading or not sections:
        raise ValueError("it needs a '# Title' line, and a '## Step' line for each step")
    for what, size, limit in (
        ("steps", len(sections), MOST_STEPS),
        ("characters in one step", len(preface) + max(len(body) for _, body, _ in sections), LONGEST_PROSE),
        ("characters of set-up", len(opening) + sum(len(block) for _, _, block in sections), MOST_SET_UP),
    ):
        _check_limit(what, size, limit)
    introduction = (preface[: heading.start()] + preface[heading.end() :]).strip()
    step = _set_up(Step(), opening, folder, "the opening block")
    steps: list[Step] = []
    for title, body, block in sections:
        prose = body if steps else f"{introduction}\n\n{body.strip()}"
        step = replace(_set_up(step, block, folder, f"step {title!r}"), title=title, text=prose.strip())
        steps.append(step)
    return Lesson(heading[1].strip(), tuple(steps))


def _check_limit(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(f"it has {size:,} {what}, and the limit is {limit:,}")


def _sections(text: str) -> list[list[str]]:
    """[title, prose, set-up] for the preface and for each step."""
    _check_limit("lines", text.count("\n"), MOST_LINES)
    sections: list[tuple[list[str], ...]] = [([], [], [])]
    fence, in_set_up = "", False
    for line in text.split("\n"):
        mark = _FENCE.fullmatch(line)
        if mark and not fence:
            fence, in_set_up = mark[1], mark[2].lower() == "entrolens"
        elif mark and mark[1].startswith(fence) and not mark[2]:
            fence = ""
        elif not fence and line.lstrip().startswith("## "):
            sections.append(([line.lstrip()[3:].strip()], [], []))
            continue
        if not (mark and in_set_up):
            sections[-1][2 if fence and in_set_up else 1].append(line + "\n")
    if fence:
        raise ValueError(f"a block that opens with {fence} is never closed")
    return [["".join(lines) for lines in section] for section in sections]


def _set_up(step: Step, block: str, folder: Path, where: str) -> Step:
    try:
        _check_limit("dots in one block", _POLYGON.sub("", block).count("."), _MOST_DOTS)
        entries = tomllib.loads(_DECIMAL_COMMA.sub(lambda match: f"{match[1]}{typed_number(match[2])}", block))
        check_version(entries.get("version", 1), VERSION)
        method_id(entries.get("method", step.settings.method))  # first, since a missing plug-in explains unknown keys
        for key in entries:
            checks.one_of("key", key, (*_KEYS, *user_parameters()))
        return _applied(step, entries, folder)
    except ValueError as error:
        raise ValueError(f"in {where}: {error}") from error


def _applied(step: Step, entries: Mapping[str, Any], folder: Path) -> Step:
    cleared = {
        checks.one_of("setting", name, NAMES): DEFAULTS.keywords()[name]
        for name in checks.sequence("reset", entries.get("reset", ()), "a list of settings")
    }
    settings = step.settings.for_method(method_id(entries.get("method", step.settings.method)))
    settings = settings.changed(
        **cleared | {name: entries[name] for name in entries if name in NAMES or name not in _KEYS}
    )
    look = dict(step.look) | {name: checks.switch(name, entries[name]) for name in _SWITCHES if name in entries}
    for name, choices in (("view", VIEWS), ("picture", PICTURES), ("metric", METRICS)):
        if name in entries:
            look[name] = checks.one_of(name, entries[name], choices)
    if "ticked" in entries:
        ticked = checks.sequence("ticked", entries["ticked"], "a list of methods")
        look["ticked"] = tuple(map(method_id, dict.fromkeys(map(str, ticked))))
    subject = _subject(entries, folder)
    truth = folder / str(entries["truth"]) if "truth" in entries else None if subject else step.truth
    return replace(
        step, subject=subject or step.subject, truth=truth, settings=settings, look=look, highlight=_highlight(entries)
    )


def _highlight(entries: Mapping[str, Any]) -> tuple[str, ...]:
    """Unless the step says otherwise, the settings that it changes."""
    settings = (*NAMES, *user_parameters())
    if "highlight" not in entries:
        return tuple(name for name in (*entries.get("reset", ()), *entries) if name in settings)
    names = checks.sequence("highlight", entries["highlight"], "a list of settings and parts of the window")
    return tuple(checks.one_of("highlight", name, (*PARTS, *settings)) for name in names)


def _subject(entries: Mapping[str, Any], folder: Path) -> Path | Scene | None:
    if sum(key in entries for key in ("sample", "image", "scene")) > 1:
        raise ValueError("give one of sample, image and scene")
    if "sample" in entries:
        return samples()[checks.one_of("sample", entries["sample"], samples())].path
    if "scene" in entries:
        if not isinstance(entries["scene"], dict):
            raise ValueError('scene must be a table, such as { model = "poisson", object = 60 }')
        values = dict(entries["scene"])
        return Scene.of(values.pop("model", None), **values)
    return folder / str(entries["image"]) if "image" in entries else None
