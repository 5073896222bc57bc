"""Text and JSON files, as editors on any system save them."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from entrolens.files.typed import typed_number

_LARGEST = 1 << 22
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'  # each pattern matches strings too, so that they are skipped
_COMMENT = re.compile(rf"{_STRING}|(?://|#)[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)")
_LAST_COMMA = re.compile(rf"{_STRING}|,(?=\s*+(?:[]}}]|\Z))")
# After a key, 0,5 can only be a number, since 5 is no key.
_DECIMAL_COMMA = re.compile(rf"{_STRING}|(?<=:)[ \t]*+-?\d++,\d++")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """Raises a ValueError that gives the cause alone."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        raise ValueError((error.strerror or str(error)).lower()) from error
    if len(data) > _LARGEST:
        raise ValueError("it is too large to be one")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(f"line {line} is not {encoding.upper()} text; save the file as UTF-8") from error
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\xa0", " ")  # what a space becomes when it is pasted from a web page
    if not text.strip():
        raise ValueError("the file is empty")
    return text


def read_json(path: Path) -> dict[str, Any]:
    try:
        text = _COMMENT.sub(_blanked, read_text(path))
        text = _DECIMAL_COMMA.sub(_with_a_point, _LAST_COMMA.sub(_blanked, text))
        value = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON at line {error.lineno}, column {error.colno} ({error.msg})") from error
    except RecursionError as error:
        raise ValueError("it is nested too deeply") from error
    if not isinstance(value, dict):
        raise ValueError("it must hold one JSON object, in braces")
    return value


def check_version(found: Any, newest: int) -> None:
    if not isinstance(found, int | float) or isinstance(found, bool) or not found >= 1 or found % 1:
        raise ValueError(f"its 'version' must be a whole number such as {newest}, not {found!r}")
    if found > newest:
        raise ValueError(f"it has format version {found}, and this release reads up to {newest}; update Entrolens")


def _blanked(match: re.Match[str]) -> str:
    """With spaces, so that an error's line and column stay true."""
    return match[0] if match[0][0] == '"' else re.sub(".", " ", match[0])


def _with_a_point(match: re.Match[str]) -> str:
    return match[0] if match[0][0] == '"' else str(typed_number(match[0]))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} appears twice")
        found[key] = value
    return found
