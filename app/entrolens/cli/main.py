"""The `entrolens` command. Exit status: 0 done, 1 a file failed, 2 wrong usage."""

import argparse
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from entrolens.cli import batch, compare, flags, methods, suggest, table, threshold, tune, window
from entrolens.cli.output import complain
from entrolens.cli.streams import standard_streams
from entrolens.core.choosing.user_criterion import UserCodeError
from entrolens.files.plugins import install, read_plugin
from entrolens.version import __version__

COMMANDS = {
    "methods": methods,
    "threshold": threshold,
    "compare": compare,
    "table": table,
    "suggest": suggest,
    "tune": tune,
    "batch": batch,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _load_plugins(words: Sequence[str]) -> list[UserCodeError]:
    """Returns the faults in their code, which the window can outlast."""
    parser, faults = _Parser("entrolens", add_help=False, allow_abbrev=False), []
    flags.add_plugin(parser)
    for path in parser.parse_known_args(words)[0].plugin:
        try:
            install(path, read_plugin(path))
        except UserCodeError as fault:
            faults.append(fault)
    return faults


def main(arguments: Sequence[str] | None = None) -> int:
    with standard_streams():
        return _run(sys.argv[1:] if arguments is None else arguments)


def _run(typed: Sequence[str]) -> int:
    words = [f" {word}" if re.fullmatch(r"-\d*,\d+", word) else word for word in typed]  # or it is taken for a flag
    first = 0
    while first < len(words) and words[first].partition("=")[0] == "--plugin":
        first += 1 if "=" in words[first] else 2
    name = words.pop(first) if first < len(words) and words[first] in COMMANDS else ""
    command = COMMANDS.get(name, window)
    # No abbreviated flags: a later release's new flag would break them.
    parser = _Parser(
        f"entrolens {name}".strip(),
        description=command.__doc__,
        allow_abbrev=False,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    if not name:
        parser.add_argument("--version", action="version", version=f"entrolens {__version__}")
        parser.epilog = "commands:\n" + "\n".join(f"  entrolens {n:<10} {c.__doc__}" for n, c in COMMANDS.items())
    try:
        faults = _load_plugins(words)  # first, since they bring flags
        if faults and command is not window:
            raise faults[0]
        flags.add_plugin(parser)
        command.add_arguments(parser)
        try:
            status = command.run(parser.parse_intermixed_args(words))
        except ValueError as error:
            raise (faults[0] if faults else error) from None
        finally:  # also after --help
            print(end="", flush=True)  # with no console there is no sys.stdout
    except (OSError, ValueError) as error:
        complain(error)
        return 1 if isinstance(error, OSError) else 2
    except MemoryError:
        complain("there is not enough memory for this image")
        return 1
    except KeyboardInterrupt:
        complain("interrupted")
        return 130
    return status
