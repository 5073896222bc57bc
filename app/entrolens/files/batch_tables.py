"""The tables of a whole batch, which are made anew from its journal after every change."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from entrolens.core.pixels.noise import ONLY_NOISE
from entrolens.core.search.doubt import doubts_in_batch
from entrolens.files.batch_file import COLUMNS, OBJECT_TABLE, OBJECTS, REGION_TABLE, Row
from entrolens.files.journal import Journal
from entrolens.files.objects import join_tables
from entrolens.files.writing import WriteError, encode_csv, write_bytes

RESULTS = "results.csv"
_NOISE_DOUBT = "only noise: the image seems to hold no object"
SEPARATION = "separation"  # in the journal's rows, but for an earlier release's; it is no column
_NOT_POOLED = (
    "Separate files are not pooled: only the pages of one file share a histogram. "
    "To pool a folder of slices, open it as one stack."
)


def write_tables(journal: Journal, output: Path, pooled: bool, objects: bool) -> list[str]:
    """Returns notes on the run as a whole."""
    notes = _note_unpooled(journal.rows()) if pooled else []
    write_results(journal, output)
    if regions := [
        {"file": row["file"], "page": row["page"], **one} for row in journal.rows() for one in row.get("regions", ())
    ]:
        write_bytes(
            output / REGION_TABLE, encode_csv([list(regions[0]), *(list(row.values()) for row in regions)]), True
        )
        journal.record_table(REGION_TABLE)
    if objects:
        tables = {file: output / OBJECTS / f"{name}.csv" for name, file in journal.files().items()}
        join_tables({file: table for file, table in tables.items() if table.is_file()}, output / OBJECT_TABLE)
        journal.record_table(OBJECT_TABLE)
    return notes


def _note_unpooled(rows: Sequence[Row]) -> list[str]:
    """Adds the note to the rows, unless they are the pages of one stack, and returns it for the run."""
    if len({row["file"] for row in rows}) == 1 and rows[0]["page"] is not None:
        return []
    for row in rows:
        if row["mask"] and _NOT_POOLED not in (row["notes"] or ""):
            row["notes"] = " ".join(filter(None, (row["notes"], _NOT_POOLED)))
    return [_NOT_POOLED]


def write_results(journal: Journal, output: Path) -> None:
    rows = journal.rows()
    doubts = doubts_in_batch([row["object_share"] for row in rows], [row.get(SEPARATION) for row in rows])
    for row, doubt in zip(rows, doubts, strict=True):
        row["doubt"] = _NOISE_DOUBT if ONLY_NOISE in (row["notes"] or "") else doubt
    table = encode_csv([COLUMNS, *([row[column] for column in COLUMNS] for row in rows)])
    try:
        write_bytes(output / RESULTS, table, overwrite=True)
    except WriteError as error:
        if not isinstance(error.__cause__, PermissionError):
            raise
        beside = next(path for number in count(2) if not (path := output / f"results-{number}.csv").exists())
        write_bytes(beside, table)
        raise WriteError(
            f"Cannot replace {output / RESULTS}: it may be open in another program, such as Excel. "
            f"The masks are written, and the new table is in {beside.name}."
        ) from error
