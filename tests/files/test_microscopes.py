"""CZI and LIF on files that are written here, and ND2, which nothing writes, on altered copies of public files."""

import os
import re
import struct

import numpy as np
import pytest
import tifffile

import entrolens
from entrolens import ImageError, read_image
from entrolens.files import reading
from entrolens.files.reading import ImageFile
from tests.files.opened import axes_of, pages_of, scale_of
from tests.support import is_open

STACK = np.random.default_rng(0).integers(0, 256, (6, 10, 12), np.uint8)


def czi(folder, *tiles, name="a.czi"):
    with pytest.importorskip("pylibCZIrw.czi").create_czi(str(folder / name)) as writer:
        for pixels, tile in zip(STACK, tiles, strict=False):
            writer.write(pixels[..., None], **tile)
        writer.write_metadata(document_name="?" * 200, scale_x=2e-7, scale_y=4e-7, scale_z=1e-6)
    return folder / name


def test_a_mosaics_gap_is_not_valid(tmp_path):
    image = read_image(czi(tmp_path, {"location": (-5, 7)}, {"location": (7, 7)}, {"location": (-5, 17)}))
    assert image.valid.sum() == 3 * STACK[0].size and not image.valid[10:, 12:].any()
    assert np.array_equal(image.pixels[:10], np.hstack(STACK[:2]))


@pytest.mark.parametrize(("letter", "axis"), [("Z", "Slice"), ("T", "Time"), ("C", "Channel"), ("S", "Series")])
@pytest.mark.parametrize("count", [1, 2])
def test_a_czi_index_need_not_start_at_0(tmp_path, letter, axis, count):
    path = czi(tmp_path, *({"scene": at} if letter == "S" else {"plane": {letter: at}} for at in range(5, 5 + count)))
    assert np.array_equal(pages_of(path), STACK[:count]) and axes_of(path) == [(axis, 2)] * (count - 1)


def test_a_plane_that_a_scene_lacks_is_not_valid(tmp_path):
    path = czi(tmp_path, {}, {"plane": {"Z": 1}}, {"scene": 1, "location": (50, 0)})
    assert [read_image(path, page).valid.sum() for page in range(4)] == [120, 120, 120, 0]
    pooled = entrolens.threshold(read_image(path), "otsu", pooled=True)
    assert np.array_equal(pooled.mask(), entrolens.threshold(np.vstack(STACK[:3]), "otsu").mask()[:10])


def test_czi_that_declares_more_than_it_holds(tmp_path):
    with pytest.raises(ImageError, match="declares 900,001 planes and holds 2"):
        ImageFile(czi(tmp_path, {}, {"plane": {"T": 900_000}}))
    path = czi(tmp_path, {}, name="b.czi")
    path.write_bytes(path.read_bytes().replace(*(struct.pack("<4siifi", b"X", 0, n, 0, n) for n in (12, 9000))))
    with pytest.raises(ImageError, match="cut short"):
        ImageFile(path)


@pytest.mark.parametrize("accent", [b"\xe9", "é".encode()])
def test_an_accent_spoils_no_czi(tmp_path, accent):
    path = czi(tmp_path, {})
    path.write_bytes(path.read_bytes().replace(b"?" * 200, accent.ljust(200)))
    assert str(scale_of(path.rename(tmp_path / "é я.czi"))) == "0.2 × 0.4 µm a pixel"


def test_a_czi_interval_comes_from_its_time_stamps_or_else_its_metadata(tmp_path):
    path = czi(tmp_path, *({"plane": {"T": time}} for time in range(3)))
    stated = b"<Information><Image><Dimensions><T><Positions><Interval><Increment>30</Increment></Interval>"
    stated += b"</Positions></T></Dimensions></Image></Information>"
    data = path.read_bytes()
    data = re.sub(rb"(?s)<Information>.*</Information>", lambda found: stated.ljust(len(found[0])), data)
    path.write_bytes(data)
    assert scale_of(path).interval == 30
    entry = struct.pack("<12sq20x8s80s", b"A1", len(data), b"CZTIMS", b"TimeStamps")
    stamps = struct.pack("<16sqqq8x128s112xii3d", b"ZISRAWATTACH", 288, 288, 32, entry, 32, 3, 5, 7.5, 10)
    directory = struct.pack("<16sqqi252x", b"ZISRAWATTDIR", 384, 384, 1) + entry
    (tmp_path / "b.czi").write_bytes(
        data[:104] + struct.pack("<q", len(data + stamps)) + data[112:] + stamps + directory
    )
    assert scale_of(tmp_path / "b.czi").interval == 2.5


X, Y = (1, 12, 11e-6, "m"), (2, 10, 18e-6, "m")


def lif(folder, *images):
    """An image is its dimensions, the fastest first: (id, size, length, unit). Each holds the bytes of STACK."""
    pytest.importorskip("liffile")
    elements, blocks = "", b""
    for number, dimensions in enumerate(images):
        described, stride, block = "", 1, f"MemBlock_{number}"
        for kind, size, length, unit in dimensions:
            described += (
                f'<DimensionDescription DimID="{kind}" NumberOfElements="{size}" Origin="0" Length="{length}" '
                f'Unit="{unit}" BytesInc="{stride}" BitInc="0"/>'
            )
            stride *= size
        data = STACK.tobytes()[:stride]
        elements += (
            f'<Element Name="é{number}" UniqueID="{number}"><Data><Image><ImageDescription><Channels>'
            '<ChannelDescription DataType="0" ChannelTag="0" Resolution="8" NameOfMeasuredQuantity="" Min="0" '
            'Max="255" Unit="" LUTName="" IsLUTInverted="0" BytesInc="0" BitInc="0"/></Channels>'
            f"<Dimensions>{described}</Dimensions></ImageDescription></Image></Data>"
            f'<Memory Size="{len(data)}" MemoryBlockID="{block}"/></Element>'
        )
        blocks += struct.pack("<IIBQBI", 0x70, 0, 0x2A, len(data), 0x2A, len(block)) + block.encode("utf-16-le") + data
    xml = f'<LMSDataContainerHeader Version="2"><Element Name="a"><Children>{elements}</Children></Element>'
    xml += "</LMSDataContainerHeader>"
    head = struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml))
    (folder / "a.lif").write_bytes(head + xml.encode("utf-16-le") + blocks)
    return folder / "a.lif"


@pytest.mark.parametrize(
    ("dimensions", "axes", "scale", "steps"),
    [
        ([X, Y, (3, 2, -3e-6, "m"), (4, 3, 60, "s")], {"Time": 3, "Slice": 2}, "1 × 2 µm a pixel", (3, 30)),
        ([X, (3, 10, 27, "um"), (2, 6, 1e-5, "m")], {"Slice": 6}, "1 × 3 µm a pixel", (2, None)),
        ([X, Y, (10, 2, 1, ""), (4, 3, 80, "ms")], {"Time": 3, "Tile": 2}, "1 × 2 µm a pixel", (None, 0.04)),
        ([X, (4, 10, 9, "s"), (7, 6, 5, "")], {"Series": 6}, "", (None, None)),
        ([(1, 12, 11, ""), (2, 10, 9, ""), (3, 6, 5, "")], {"Slice": 6}, "", (None, None)),
    ],
)
def test_lif_axes_have_their_own_units(tmp_path, dimensions, axes, scale, steps):
    found = scale_of(path := lif(tmp_path, dimensions))
    assert (axes_of(path), str(found), (found.spacing, found.interval)) == (list(axes.items()), scale, steps)
    assert np.array_equal(pages_of(path), STACK)


def test_an_odd_lif_image_is_left_out_and_each_has_its_own_scale(tmp_path):
    path = lif(tmp_path, [X], [X, Y], [X, Y, (4, 900_000, 1, "s")], [(1, 12, 22e-6, "m"), Y])
    assert [str(scale_of(path, page)) for page in (0, 1)] == ["1 × 2 µm a pixel", "2 µm a pixel"]
    assert "é0 cannot be read: it has only one axis" in " ".join(read_image(path).notes)
    assert axes_of(path) == [("Series", 2)]


def test_lif_that_declares_more_than_it_holds(tmp_path):
    with pytest.raises(ImageError, match="cut short"):
        ImageFile(lif(tmp_path, [X, Y, (4, 900_000, 1, "s")]))


@pytest.fixture
def time_lapse(shared):
    pytest.importorskip("nd2")
    return shared / "real/other/example-timelapse.nd2"


def test_an_nd2_interval_reaches_the_mask(time_lapse, tmp_path):
    entrolens.batch([time_lapse], tmp_path, method="otsu", mask_format="tiff")
    with tifffile.TiffFile(tmp_path / "example-timelapse.tif") as mask:
        assert mask.imagej_metadata["finterval"] == pytest.approx(0.5, abs=1e-3)


def test_a_frame_that_an_nd2_lacks_is_not_valid(time_lapse, tmp_path):
    (path := tmp_path / "a.nd2").write_bytes(time_lapse.read_bytes().replace(b"ImageDataSeq|52!", b"OtherDataSeq|52!"))
    assert read_image(path, 51).valid.all() and not read_image(path, 52).valid.any()


@pytest.mark.parametrize(("name", "value"), [("uiCount", 53), ("uiHeight", 64)])
def test_nd2_that_declares_more_than_it_holds(time_lapse, tmp_path, name, value):
    true, false = (f"{name}\0".encode("utf-16-le") + struct.pack("<I", number) for number in (value, 900_000))
    (path := tmp_path / "a.nd2").write_bytes(time_lapse.read_bytes().replace(true, false))
    with pytest.raises(ImageError, match="cut short"):
        ImageFile(path)


@pytest.mark.parametrize("kind", ["czi", "nd2"])
def test_a_stack_is_open_only_while_something_holds_it(request, tmp_path, monkeypatch, kind):
    path = czi(tmp_path, *({"plane": {"Z": z}} for z in range(4)))
    if kind == "nd2":
        (path := tmp_path / "a.nd2").write_bytes(request.getfixturevalue("time_lapse").read_bytes())
    os.utime(path, (1e9, 1e9))
    shown = ImageFile(path)
    image = shown.read(1)
    assert is_open(path)
    shown.let_go()
    assert not is_open(path)
    walked = [read_image(path, page).pixels for page in range(3)]
    assert np.array_equal(walked[1], image.pixels) and not is_open(path)
    assert not entrolens.batch(path, tmp_path / "out", "otsu", pooled=True)[-1]["error"] and not is_open(path)
    monkeypatch.setattr(reading, "OPEN_FILES_ARE_LOCKED", True)
    assert len([read_image(path, page) for page in range(3)]) == 3 and not is_open(path)
