"""A resumed batch keeps no result that its image would no longer give."""

import csv
import json

import numpy as np
import pytest
import tifffile

import entrolens
from entrolens.cli.main import main
from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration
from entrolens.files.formats import tiff
from entrolens.files.formats.tiff_tags import FileTags
from tests.files.opened import scale_of
from tests.files.test_scale import FEI, PICTURE, text
from tests.files.test_unmeasured import micro_manager
from tests.support import save

JEOL = "$CM_FULL_SIZE 64 48\n$$SM_MICRON_BAR 20\n$$SM_MICRON_MARKER {}um\n"


@pytest.fixture
def images(tmp_path):
    return save(tmp_path / "in/plain.png", PICTURE, dpi=(300, 300)).parent


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def write(path, *tags, pixels=PICTURE, **options):
    tifffile.imwrite(path, pixels, extratags=tags, metadata=None, **options)


def areas(out):
    rows = csv.DictReader((out / "objects.csv").read_text().splitlines())
    return [(float(row["area"]), row["unit"]) for row in rows if "plain" not in row["file"]]


@pytest.mark.parametrize("mask_format", ["png", "tiff"])
def test_a_sidecar_that_is_added_edited_or_removed(images, out, mask_format):
    write(images / "a [1].tif")
    sidecar, times = images / "a [1].txt", set()
    for length, area in [(None, (64, "px")), (100, (1600, "um")), (40, (256, "um")), (None, (64, "px"))]:
        sidecar.write_text(JEOL.format(length)) if length else sidecar.unlink(missing_ok=True)
        row, plain = entrolens.batch(images, out, "otsu", objects=True, mask_format=mask_format)
        assert areas(out) == [area] and scale_of(out / row["mask"]).width == (length or 20) / 20
        times.add((out / plain["mask"]).stat().st_mtime_ns)
    assert len(times) == 1 and not (out / "outdated").exists() and "companions" not in row


def test_an_outdated_mask_that_was_edited_by_hand_is_kept_aside(images, out):
    write(images / "a.tif")
    entrolens.batch(images, out, "otsu")
    for length, aside in [(100, "outdated"), (40, "outdated-2")]:
        edited = save(out / "a.png", PICTURE + length).read_bytes()
        (images / "a.txt").write_text(JEOL.format(length))
        assert not entrolens.batch(images, out, "otsu")[0]["error"] and (out / aside / "a.png").read_bytes() == edited


def test_omes_metadata_in_another_file(images, out):
    write(images / "a.tif", description='<?xml version="1.0"?><OME><BinaryOnly MetadataFile="set.ome"/></OME>')
    for side in (2, 10):
        (images / "set.ome").write_text(f'<OME><Image><Pixels SizeX="64" SizeY="48" PhysicalSizeX="{side}"/></OME>')
        entrolens.batch(images, out, "otsu", objects=True)
        assert areas(out) == [(64 * side**2, "um")]


def test_a_file_that_joins_micro_managers_set(images, out):
    first = micro_manager(images / "a_MMStack_0.ome.tif", [(frame, 0) for frame in range(3)])
    before = entrolens.batch(first, out, "otsu")
    micro_manager(images / "a_MMStack_1.ome.tif", [(frame, 1) for frame in range(3)])
    assert before != entrolens.batch(first, out, "otsu") == entrolens.batch(first, out / "fresh", "otsu")


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("mask_format", ["png", "tiff"])
@pytest.mark.parametrize(
    ("tag", "then", "area"),
    [
        (text(34682, FEI.format(64, 48)), Calibration.of(1 / 64, 1 / 64, "inch"), (160_000, "nm")),
        (text(34682, FEI.format(64, 48)), UNCALIBRATED, (160_000, "nm")),
        (text(271, "NIKON"), Calibration.of(1 / 300, 1 / 300, "inch"), (64, "px")),
    ],
)
def test_an_earlier_releases_scale_is_not_kept(images, out, monkeypatch, tag, then, area, mask_format, recorded):
    write(images / "a.tif", tag, resolution=(300, 300))
    with monkeypatch.context() as earlier:
        earlier.setattr(FileTags, "calibration", lambda *_: then)
        _, plain = entrolens.batch(images, out, "otsu", objects=True, mask_format=mask_format)
    as_an_earlier_releases(out, recorded)
    written = (out / plain["mask"]).stat().st_mtime_ns
    row, _ = entrolens.batch(images, out, "otsu", objects=True, mask_format=mask_format)
    assert areas(out) == [area] and scale_of(out / row["mask"]).dpi == pytest.approx(scale_of(images / "a.tif").dpi)
    assert (out / plain["mask"]).stat().st_mtime_ns == written


def test_an_earlier_releases_data_bar_is_not_kept(images, out, monkeypatch, capsys):
    write(images / "a.tif", text(34682, FEI.format(64, 40)), pixels=np.vstack([PICTURE[:40], PICTURE[20:28]]))
    command = ["batch", str(images), "-m", "otsu", "-o", str(out), "--objects"]
    with monkeypatch.context() as earlier:
        earlier.setattr(tiff, "without_bar", lambda page, rows: page)
        assert main(command) == 0 and len(areas(out)) == 2
    as_an_earlier_releases(out)
    for times in (1, 0):
        assert main(command) == 0 and len(areas(out)) == 1
        assert capsys.readouterr().err.count("an earlier release read them differently: a.tif.") == times
    assert {path.name for path in (out / "outdated").rglob("*.*")} == {"a.png", "a.csv"}


def as_an_earlier_releases(out, recorded=True):
    lines = map(json.loads, (out / ".entrolens-journal").read_text().splitlines())
    old = [{key: line[key] for key in ("source", "name", "stamp", "rows")} for line in lines if "source" in line]
    (out / ".entrolens-journal").write_text("\n".join(map(json.dumps, old)) * recorded)


def test_an_image_with_a_new_scale_and_the_same_mask(images, out):
    for dpi in (300, 1200):
        save(images / "plain.png", PICTURE, dpi=(dpi, dpi))
        entrolens.batch(images, out, "otsu")
        assert str(scale_of(out / "plain.png")) == f"{dpi} dpi"


def test_the_objects_of_a_file_that_now_fails_leave_the_table(images, out):
    write(images / "a.tif")
    entrolens.batch(images, out, "otsu", objects=True)
    write(images / "a.tif", pixels=PICTURE[:25])
    assert "exists" in entrolens.batch(images, out, "otsu", objects=True)[0]["error"] and not areas(out)
