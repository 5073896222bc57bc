"""Run benchmarks and print Markdown tables: python -m tests.benchmarks [NAME...]

They need the `bench` extra, and the last nine ENTROLENS_TEST_DATA. With no name, the first five run.
"""

import importlib
import sys

from tests.benchmarks.measuring import machine

NAMES = (
    "library",
    "planes",
    "searching",
    "pages",
    "window",
    "objects",
    "volumes",
    "suggestions",
    "doubt",
    "variants",
    "large",
    "scores",
    "claims",
    "imagej",
    "splitting",
    "splitting_weights",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"unknown benchmark {unknown.pop()}; choose from {', '.join(NAMES)}")
print(machine())
for name in sys.argv[1:] or NAMES[:5]:
    importlib.import_module(f"tests.benchmarks.{name}").main()
