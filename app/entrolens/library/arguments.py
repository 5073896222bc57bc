"""What several calls take."""

from numbers import Real
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from entrolens.core.methods import user_parameters
from entrolens.core.pixels.image import Image

Pixels: TypeAlias = Image | ArrayLike


def marks_and_settings(marks: Any, settings: Any) -> tuple[Any, dict[str, Any]]:
    """A plug-in may call its parameter `marks`. A single number is then that parameter's value."""
    if isinstance(marks, Real) and "marks" in user_parameters():
        return None, settings | {"marks": marks}
    return marks, settings
