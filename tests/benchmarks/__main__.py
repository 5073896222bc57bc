"""Run benchmarks and print their tables in Markdown. They need the `bench` extra."""

import argparse
import importlib

from tests.benchmarks.manual import write_table
from tests.benchmarks.measuring import machine

SPEED = ("library", "planes", "searching", "pages", "window", "objects", "volumes")
ON_PUBLIC_DATA = (
    "splitting", "splitting_weights", "suggestions", "doubt", "variants", "large", "scores", "claims", "imagej"
)  # fmt: skip

parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
parser.add_argument(
    "names",
    nargs="*",
    default=SPEED,
    metavar="NAME",
    help=f"{', '.join(SPEED)}, which all run by default; or, with ENTROLENS_TEST_DATA, {', '.join(ON_PUBLIC_DATA)}",
)
parser.add_argument("--write", action="store_true", help="also replace the tables that are marked in docs/")
arguments = parser.parse_intermixed_args()
if unknown := set(arguments.names) - {*SPEED, *ON_PUBLIC_DATA}:
    parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(SPEED + ON_PUBLIC_DATA)}")

print(machine())
for name in arguments.names:
    # A benchmark returns the tables that the manual marks, by name, and prints any others itself.
    tables = importlib.import_module(f"tests.benchmarks.{name}").main() or {}
    print(*tables.values(), sep="\n", flush=True)
    if arguments.write:
        for marker, table in tables.items():
            print(f"Wrote the table {marker} to {write_table(marker, table).name}.")
        if not tables:
            print(f"The manual marks no table of {name}.")
