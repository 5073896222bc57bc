"""Masks of one bit, TIFFs beyond 4 GB, and text that is not ASCII."""

import codecs

import numpy as np
import PIL.Image
import pytest
import tifffile

import entrolens
from entrolens.cli.main import main
from entrolens.core.pixels.calibration import Calibration
from entrolens.core.pixels.image import origin_of
from entrolens.files import encoding
from entrolens.files.batch_folder import BatchFolder
from entrolens.files.formats.stack import Axis
from tests.files.test_extra_formats import described
from tests.support import save

INK = np.random.default_rng(0).random((37, 53)) < 0.2
PAGE = np.where(INK, 30, 220).astype(np.uint8)


def run(*words):
    return main(["threshold", *map(str, words), "-m", "otsu"])


@pytest.mark.parametrize("name", ["m.png", "m.tif"])
@pytest.mark.parametrize("flags, white", [([], INK), (["--black-on-white"], ~INK)])
def test_one_bit_keeps_the_mask_and_the_dpi(tmp_path, name, flags, white):
    page = save(tmp_path / "a.png", PAGE, dpi=(300, 300))
    assert run(page, "--dark", "--one-bit", *flags, "-o", tmp_path / name) == 0
    with PIL.Image.open(tmp_path / name) as mask:
        assert (mask.mode, round(mask.info["dpi"][0])) == ("1", 300) and np.array_equal(mask, white)
        assert name == "m.png" or mask.info["compression"] == "group4"
    assert np.array_equal(entrolens.read_image(tmp_path / name).pixels > 0, white)


def test_a_batch_writes_every_page_as_group_4_and_remembers_it(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([PAGE, PAGE[::-1]]))
    entrolens.batch(tmp_path / "a.tif", tmp_path / "out", "otsu", mask_format="tiff", one_bit=True)
    with tifffile.TiffFile(mask := tmp_path / "out/a.tif") as tiff:
        assert [page.compression for page in tiff.pages] == [4, 4]
    assert np.array_equal(entrolens.read_image(mask, 1).pixels > 0, ~INK[::-1])
    assert BatchFolder(tmp_path / "out").entries[0].task.outputs.one_bit


def test_a_resumed_batch_does_not_pass_eight_bits_for_one(tmp_path):
    entrolens.batch(page := save(tmp_path / "a.png", PAGE), tmp_path / "out", "otsu")
    assert "exists already" in entrolens.batch(page, tmp_path / "out", "otsu", one_bit=True)[0]["error"]


@pytest.mark.parametrize(
    "flags, words",
    [(["-o", "m.bmp"], ".png or .tif"), (["-o", "m.png", "--thresholds", "2"], "has 3"), ([], "needs -o")],
)
def test_one_bit_is_refused_where_it_cannot_hold(tmp_path, monkeypatch, capsys, camera, flags, words):
    monkeypatch.chdir(tmp_path)
    assert run(save("a.png", camera), "--one-bit", *flags) == 2
    assert words in capsys.readouterr().err and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("pages", [np.stack([PAGE] * 6), np.stack([INK] * 6)])
@pytest.mark.parametrize("limit, is_big", [(100, True), (4000, True), (10**6, False)])
def test_a_tiff_becomes_a_bigtiff_when_it_must(tmp_path, monkeypatch, pages, limit, is_big):
    monkeypatch.setattr(encoding, "CLASSIC_TIFF_BYTES", limit)
    with (tmp_path / "m.tif").open("x+b") as file:
        stack = encoding.TiffPages(file, encoding.Layout(range(6), slices=6, is_named=True))
        for z, page in enumerate(pages):
            stack.add(np.roll(page, z), Calibration(0.5, 0.5, "µm", 2.0))
        stack.close()
    with tifffile.TiffFile(tmp_path / "m.tif") as tiff:
        assert (tiff.is_bigtiff, len(tiff.pages), tiff.imagej_metadata["spacing"]) == (is_big, 6, 2)
    for z, page in enumerate(pages):
        assert np.array_equal(entrolens.read_image(tmp_path / "m.tif", z).pixels.astype(page.dtype), np.roll(page, z))


@pytest.mark.parametrize("text", ["Réseau géodésique|".encode(), "Réseau|".encode("cp1252"), "Пулково|".encode()])
def test_a_maps_name_is_kept_whatever_its_letters(tmp_path, text):
    keys = (1, 1, 0, 2, 1024, 0, 1, 1, 1026, 34737, len(text), 0)
    tags = [(33550, "d", 3, (10, 10, 0)), (34735, "H", len(keys), keys), (34737, "s", 0, text)]
    tifffile.imwrite(tmp_path / "a.tif", PAGE, extratags=tags)
    assert run(tmp_path / "a.tif", "-o", tmp_path / "m.tif") == 0 and text in (tmp_path / "m.tif").read_bytes()


def test_a_table_has_one_byte_order_mark_and_it_is_at_the_start(tmp_path):
    unit = "".join(f"\\u{ord(letter):04X}" for letter in "вершок")
    # As ImageJ writes it: newer versions of tifffile would escape the backslashes.
    tags = {"description": f"ImageJ=1.54f\nimages=3\nslices=3\nunit={unit}\n", "metadata": None, "resolution": (2, 2)}
    tifffile.imwrite(
        tmp_path / "a.tif", np.stack([0 * PAGE, PAGE, PAGE]), photometric="minisblack", resolutionunit=1, **tags
    )
    entrolens.batch(tmp_path / "a.tif", tmp_path / "out", "otsu", objects=True)
    for table in ("objects.csv", "objects/a.csv"):
        data = (tmp_path / "out" / table).read_bytes()
        assert data.rfind(codecs.BOM_UTF8) == 0 and "вершок" in data.decode()


@pytest.mark.parametrize("size", ["0.3516 mm", "0.02 x 0.03 nm"])
@pytest.mark.parametrize("name", ["m.png", "m.tif"])
def test_a_mask_reads_back_with_the_scale_that_was_given(tmp_path, capsys, size, name):
    tags = [(33550, "d", 3, (10, 10, 0)), (34735, "H", 12, (1, 1, 0, 2, 1024, 0, 1, 1, 3076, 0, 1, 9001))]
    tifffile.imwrite(tmp_path / "a.tif", PAGE, extratags=tags)
    assert run(tmp_path / "a.tif", "--pixel-size", size, "-o", tmp_path / name) == 0
    assert "file's scale" not in capsys.readouterr().err
    assert described(tmp_path / name)[1] == size.replace("x", "×") + " a pixel"


def test_positions_are_not_written_as_frames(tmp_path):
    axes, pages = [Axis("Time", 3), Axis("Position", 2)], np.arange(6, dtype=np.uint8)[:, None, None] + 0 * PAGE
    with (tmp_path / "m.tif").open("x+b") as file:
        stack = encoding.TiffPages(file, layout := encoding.Layout.of(axes))
        for page in layout.pages:
            stack.add(pages[page], Calibration(0.5, 0.5, "µm", interval=30))
        stack.close()
    with tifffile.TiffFile(tmp_path / "m.tif") as tiff:
        assert [(one.axes, one.asarray()[:, 0, 0].tolist()) for one in tiff.series] == [
            ("TYX", [0, 2, 4]),
            ("TYX", [1, 3, 5]),
        ]
    scale = origin_of(entrolens.read_image(tmp_path / "m.tif", 4)).calibration
    assert (str(scale), scale.interval) == ("0.5 µm a pixel", 30)
