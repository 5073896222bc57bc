"""One method on many files."""

from __future__ import annotations  # so that help() shows a type by its short name

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, Literal, Unpack

from entrolens.core.basics.progress import report
from entrolens.core.settings import for_one_method
from entrolens.files.batch import run_batch
from entrolens.files.batch_file import Outputs
from entrolens.files.folders import Sources
from entrolens.files.typed import StrPath, typed_path
from entrolens.library.arguments import marks_and_settings
from entrolens.library.documenting import lists_settings
from entrolens.library.keywords import AllKeywords


@lists_settings(AllKeywords)
def batch(
    images: Sources,
    output: StrPath,
    method: str = "kapur",
    *,
    marks: StrPath | None = None,
    truth: StrPath | None = None,
    flip_truth: bool = False,
    overwrite: bool = False,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    mask_format: Literal["png", "tiff", "tif", "nifti"] = "png",
    black_on_white: bool = False,
    objects: bool = False,
    object_numbers: bool = False,
    stack_channel: int | None = None,
    one_bit: bool = False,
    **settings: Unpack[AllKeywords],
) -> list[dict[str, Any]]:
    """Threshold many files alike, and write their masks, the recipe and a table of results into a folder.

    Call it again with the same folder and settings to resume. A file that fails gets an error in its row, and the
    others go on. docs/files.md describes the folder.

    Parameters
    ----------
    images : path, or iterable of paths
        Files, folders or patterns.
    output : path
        The folder to write into. It is made if it does not exist.
    method : str
        An id of `METHODS`.
    marks : path, optional
        A folder of images of marks. Each touches up the mask of the image that it is named after.
    truth : path, optional
        A folder of true masks to score against.
    flip_truth : bool
        Take the true masks' other class as the object.
    overwrite : bool
        Replace earlier results. An input is never replaced.
    executor : concurrent.futures.Executor, optional
        Where the files are worked on. The default is a thread for each core.
    progress : callable, optional
        Called with the number of files that are done, and their total.
    mask_format : str
        "png" writes a file for each page. "tiff" keeps a stack in one file, and so does "nifti" for a NIfTI source.
    black_on_white : bool
        Write the object as black.
    objects, object_numbers : bool
        Also write a table of the objects; an image of their labels.
    stack_channel : int, optional
        Take only this channel of a hyperstack, from 0.
    one_bit : bool
        Write 1-bit PNG or Group 4 TIFF.
    **settings
        As for `threshold`, and `fuse`. `read_recipe` gives them from a file.

    Returns
    -------
    list of dict
        The rows of results.csv for these files, one for each page.

    Examples
    --------
    >>> np.save("field.npy", np.array([[10, 200, 10, 200]], np.uint8))
    >>> (row,) = entrolens.batch("field.npy", "results", "otsu", objects=True)
    >>> row["mask"], row["objects"], row["error"]
    ('field.png', 2, None)
    """
    marks, keywords = marks_and_settings(marks, settings)
    chosen = for_one_method(method, keywords)
    outputs = Outputs(mask_format, black_on_white, objects, object_numbers, stack_channel, one_bit).checked()
    return run_batch(
        images, typed_path(output), chosen, truth, flip_truth, overwrite, outputs, executor, progress or report, marks
    ).rows
