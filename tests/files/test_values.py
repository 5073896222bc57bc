"""Files from microscopes and maps give their values, and never their thumbnails."""

import io
import os
import struct
import subprocess
import sys

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

import entrolens
from entrolens import ImageError, read_image
from entrolens.files import reading
from entrolens.files.formats.png import assembled
from entrolens.files.reading import ImageFile
from tests.support import load, save

SQUARE = np.pad(np.ones((4, 4), bool), 2)
NOISE = np.random.default_rng(0).integers(0, 256, (64, 96, 3), np.uint8)
BLUE = np.arange(256, dtype=np.uint16) * np.uint16([[0], [0], [257]])
OME = (
    '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image ID="Image:0"><Pixels '
    'ID="Pixels:0" DimensionOrder="XYCZT" Type="uint8" SizeX="8" SizeY="8" SizeC="1" SizeZ="1" SizeT="{}"><Channel '
    'ID="Channel:0:0" SamplesPerPixel="1"/><TiffData/></Pixels></Image></OME>'
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "image.tif"


def written(path, pixels, **options):
    tifffile.imwrite(path, pixels, **options)
    return read_image(path)


def square(low, high, dtype):
    return np.where(SQUARE, high, low).astype(dtype)


def says(image, words):
    return words in " ".join(image.notes)


@pytest.mark.parametrize("description", ["ImageJ=1.53t", OME.format(1)])
@pytest.mark.parametrize("table", [{"colormap": BLUE}, {"colormap": BLUE[:, ::-1]}, {"photometric": "miniswhite"}])
def test_a_lookup_table_is_only_for_display(path, description, table):
    image = written(path, square(50, 130, "u1"), description=description, metadata=None, **table)
    assert np.array_equal(image.pixels, square(50, 130, "u1")) and says(image, "only for display")


def test_a_deep_palette_is_only_for_display(path):
    image = written(path, square(500, 3000, "u2"), colormap=np.tile(BLUE, 256))
    assert np.array_equal(image.pixels, square(500, 3000, "u2"))


def test_imagejs_signed_values(path):
    stack = np.stack([square(32268, 33068, "u2")] * 2)
    tifffile.imwrite(path, stack, imagej=True, metadata={"cf": 0, "c0": -32768.0, "c1": 1.0})
    image = read_image(path, 1)
    assert np.array_equal(image.pixels, square(-500, 300, "i2")) and says(image, "signed")
    assert says(written(path, stack, imagej=True, metadata={"cf": 0, "c0": 2, "c1": 3}), "not applied")


@pytest.mark.parametrize(
    ("dtype", "text", "value"),
    [
        ("f4", "-9999", -9999), ("f4", "-3.39999999999999996e+38", -3.4e38), ("f4", "-3.40282e+38", np.finfo("f4").min),
        ("f8", "1e+20", 1e20), ("f4", "nan", np.nan), ("u1", "0", 0), ("u2", "65535.0", 65535),
        ("i2", "-32768", -32768), ("u8", str(2**64 - 1), 2**64 - 1),
    ],
)  # fmt: skip
@pytest.mark.parametrize("layout", ["grey", "bands", "rgb"])
def test_no_data(path, dtype, text, value, layout):
    pixels = square(10, 30, dtype)
    pixels[0] = value
    stored = (
        pixels
        if layout == "grey"
        else np.dstack([square(5, 6, dtype) if layout == "bands" else pixels, pixels, pixels])
    )
    options = {"photometric": "rgb" if layout == "rgb" else "minisblack", "planarconfig": "contig"}
    first = written(path, stored, extratags=[(42113, "s", 0, text)], **options)
    last = read_image(path, first.pages - 1)
    assert (
        np.array_equal(entrolens.threshold(last).mask(), SQUARE) and last.valid.sum() == 56 and says(last, "left out")
    )
    assert first.valid.all() == (layout == "bands") and not says(last, "damaged")


def test_no_data_that_the_type_cannot_hold_or_that_one_band_of_a_colour_has(path):
    assert written(path, square(241, 3, "u1"), extratags=[(42113, "s", 0, "-9999")]).valid.all()
    assert written(path, np.uint8([[[255, 0, 0], [0, 0, 0]]]), extratags=[(42113, "s", 0, "0")]).valid.tolist() == [
        [1, 0]
    ]


SMALL, HALF = NOISE[::8, ::8], NOISE[::2, ::2]
PREVIEWS = {
    "reduced first": [(SMALL, {"subfiletype": 1}), (NOISE, {})],
    "in a SubIFD": [(SMALL, {"subfiletype": 1, "subifds": 2}), (HALF, {"subfiletype": 1}), (NOISE, {})],
    "levels in SubIFDs": [(NOISE, {"subifds": 2}), (HALF, {"subfiletype": 1}), (SMALL, {})],
    "unmarked levels": [(level, {"tile": (16, 16)}) for level in (NOISE, HALF, SMALL)],
}


@pytest.mark.parametrize("metadata", [None, {}])
@pytest.mark.parametrize("kind", PREVIEWS)
def test_the_image_and_never_its_thumbnail(path, kind, metadata):
    with tifffile.TiffWriter(path) as tiff:
        for pixels, options in PREVIEWS[kind]:
            tiff.write(pixels, metadata=metadata, **options)
    assert read_image(path).pages == 1 and np.array_equal(read_image(path).pixels, NOISE)


def test_a_raw_file_is_not_passed_off_as_its_preview(path):
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(SMALL, subfiletype=1, subifds=1, metadata=None, extratags=[(50706, "B", 4, (1, 4, 0, 0))])
        tiff.write(NOISE[..., 0], photometric="cfa", metadata=None)
    with pytest.raises(ImageError, match="camera raw"):
        read_image(path)
    assert says(written(path, SMALL, subfiletype=1), "preview")


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("config", ["separate", "contig"])
def test_planes_tagged_as_colour_can_be_read_as_pages(path, tmp_path, count, config):
    planes = np.stack([square(0, 100 * (plane + 1), "u2") for plane in range(count)])
    stored = planes if config == "separate" else np.moveaxis(planes, 0, -1)
    image = written(path, stored, photometric="rgb", planarconfig=config)
    assert image.valid.all() and says(image, "RGB") and says(image, "as_pages")
    assert all(np.array_equal(read_image(path, page, as_pages=True).pixels, planes[page]) for page in range(count))
    rows = entrolens.batch(path, tmp_path / "out", as_pages=True)
    assert len(rows) == count and entrolens.read_recipe(tmp_path / "out/recipe.json")["as_pages"]
    with pytest.raises(ValueError, match="read_image"):
        entrolens.threshold(image, as_pages=True)


def test_real_transparency_stays_and_is_named(path):
    image = written(path, np.dstack([NOISE[:8, :8], square(0, 255, "u1")]), photometric="rgb")
    assert np.array_equal(image.valid, SQUARE) and says(image, "transparency")


def test_two_samples_tagged_as_rgb_are_channels(path):
    tifffile.imwrite(path, np.stack([NOISE[..., 0], NOISE[..., 1]]), photometric="minisblack", planarconfig="separate")
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].tags[262].overwrite(2)
    assert np.array_equal(read_image(path, 1).pixels, NOISE[..., 1])


def test_a_metamorph_stack(path):
    planes = np.moveaxis(NOISE, 2, 0).astype("u2")
    slices = (2, 1, 2451545, 0, 2451545, 0) * 3
    tags = [(33628, "I", 2, (0, 0)), (33629, "2I", 9, slices)]
    tifffile.imwrite(path, planes, photometric="minisblack", truncate=True, extratags=tags)
    data = (
        path.read_bytes()
        .replace(b'{"shape"', b'("shape"')
        .replace(struct.pack("<HHI", 33629, 5, 9), struct.pack("<HHI", 33629, 5, 3))
    )
    path.write_bytes(data.replace(struct.pack("<HHI", 33628, 4, 2), struct.pack("<HHI", 33628, 4, 0)))
    assert ImageFile(path).axes[0].name == "Slice" and np.array_equal(read_image(path, 2).pixels, planes[2])


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {}])
def test_pooling_stays_within_a_channel(path, tmp_path, options):
    stack = np.array([[square(100 + z, 400, "u2"), square(5000, 30000 + z, "u2")] for z in range(2)])
    tifffile.imwrite(path, stack, metadata={"axes": "ZCYX"}, photometric="minisblack", **options)
    for page, row in enumerate(entrolens.batch(path, tmp_path / "out", "otsu", pooled=True)):
        result = entrolens.threshold(read_image(path, page), "otsu", pooled=True)
        assert result.thresholds == entrolens.threshold(np.vstack(stack[:, page % 2]), "otsu").thresholds
        assert np.array_equal(load(tmp_path / "out" / row["mask"]), SQUARE * 255) and says(
            result, "2 pages of this channel"
        )


FRAMES = st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 1))


@given(frames=st.lists(FRAMES, min_size=2, max_size=5), order=st.permutations(range(5)))
def test_an_animated_png_in_any_order(tmp_path_factory, frames, order):
    path, random, chunks = tmp_path_factory.getbasetemp() / "a.png", np.random.default_rng(0), []
    canvas, expected = np.zeros((8, 8, 4), np.uint8), []
    for number, (inset, disposal, blend) in enumerate(frames):
        inset *= number > 0
        patch = random.integers(1, 256, (8 - inset, 8 - inset, 4), np.uint8)
        patch[..., 3] = 255 * (patch[..., 3] > 80)
        before, region = canvas.copy(), canvas[: 8 - inset, inset:]
        np.copyto(region, patch, where=(patch[..., 3:] > 0) | (blend == 0))
        expected.append(canvas.copy())
        region[:] = (region, 0, before[: 8 - inset, inset:])[disposal]
        encoded, sequence = imagecodecs.png_encode(patch), max(2 * number - 1, 0)
        data = encoded[encoded.index(b"IDAT") + 4 : -16]
        chunks.append(
            (b"fcTL", struct.pack(">5I2H2B", sequence, 8 - inset, 8 - inset, inset, 0, 1, 9, disposal, blend))
        )
        chunks.append((b"fdAT", struct.pack(">I", sequence + 1) + data) if number else (b"IDAT", data))
    header = [(b"IHDR", struct.pack(">2I5B", 8, 8, 8, 6, 0, 0, 0)), (b"acTL", struct.pack(">2I", len(frames), 0))]
    path.write_bytes(assembled(header + chunks))
    file = ImageFile(path)
    for number in (number for number in order if number < len(frames)):
        image, seen = file.read(number), expected[number][..., 3] > 0
        assert np.array_equal(image.valid, seen) and np.array_equal(image.pixels[seen], expected[number][seen][:, :3])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP"])
@pytest.mark.parametrize("block", [b"junk and more junk", b"II*\0\xff\xff\0\0", b"MM\0*\0\0\0\x08\x7f\xff\x01"])
def test_damaged_exif_is_only_a_note(path, kind, block):
    image = read_image(save(path, NOISE, format=kind, exif=b"Exif\0\0" + block))
    assert image.pixels.shape == NOISE.shape and says(image, "EXIF")


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_blocks": 3}, {"optimize": True}])
@pytest.mark.parametrize(
    "pixels", [NOISE, NOISE[..., 0], np.full((600, 900), 128, np.uint8)], ids=["rgb", "grey", "flat"]
)
def test_a_jpeg_whose_data_stop_is_refused(path, options, pixels):
    whole = save(path, pixels, format="JPEG", **options).read_bytes()
    for harmless in (
        whole,
        whole + b"a trailer",
        whole[:-2] + bytes(300) + whole[-2:],
        whole[:-2] if pixels.std() else whole,
    ):
        path.write_bytes(harmless)
        assert np.array_equal(read_image(path).pixels, load(io.BytesIO(whole)))
    scan = whole.rindex(b"\xff\xda")
    for end in (scan + 40, (scan + len(whole)) // 2, *[scan] * ("progressive" in options)):
        for tail in (b"\xff\xd9", bytes(len(whole) - end)) if pixels.std() else ():  # a flat one loses nothing
            path.write_bytes(whole[:end] + tail)
            with pytest.raises(ImageError, match="cut short"):
                read_image(path)


def test_ycbcr_with_its_own_black_and_white(path):
    studio = np.uint8([[[16, 128, 128], [235, 128, 128], [81, 90, 240]]])
    tifffile.imwrite(path, studio, photometric="ycbcr")
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].tags[532].overwrite((16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1))
    assert np.abs(read_image(path).pixels - np.array([[0, 0, 0], [255, 255, 255], [255, 0, 0]])).max() <= 1


@pytest.mark.parametrize("pixels", [NOISE, NOISE[..., 0], NOISE * np.uint16(257), NOISE[..., 0] * np.int16(-9)])
@pytest.mark.parametrize("wrapper", ["jp2", "j2k"])
def test_jpeg_2000(path, pixels, wrapper):
    data = imagecodecs.jpeg2k_encode(pixels, level=0, codecformat=wrapper)
    path.write_bytes(data)
    assert np.array_equal(read_image(path).pixels, pixels)
    path.write_bytes(data[: len(data) // 2])
    with pytest.raises(ImageError, match="cut short"):
        read_image(path)


@pytest.mark.parametrize(("pixels", "bits"), [(NOISE, 8), (NOISE[..., 0], 8), (NOISE * np.uint16(16), 12)])
def test_avif(path, pixels, bits):
    path.write_bytes(imagecodecs.avif_encode(pixels, level=100, bitspersample=bits, speed=10))
    assert np.array_equal(read_image(path).pixels, pixels)


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"8BPS\0\1", "PSD"),
        (b"II*\0\x10\0\0\0CR\2\0", "camera raw"),
        (b"\0\0\0\x18ftypcrx ", "camera raw"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(path, data, name):
    path.write_bytes(data + bytes(300))
    with pytest.raises(ImageError, match=f"{name}.*export") as refusal:
        read_image(path)
    assert "damaged" not in str(refusal.value)


def test_reading_page_after_page_opens_the_file_twice_and_sees_a_change(path, monkeypatch):
    opened, original = [], reading._opened
    monkeypatch.setattr(reading, "_opened", lambda path: opened.append(original(path)) or opened[-1])
    tifffile.imwrite(path, np.arange(9, dtype="u1").repeat(4).reshape(9, 2, 2), photometric="minisblack")
    os.utime(path, (1e9, 1e9))
    assert [read_image(path, page).pixels[0, 0] for page in range(9)] == list(range(9))
    assert len(opened) == 2 and all(file.closed for file in opened)
    assert [read_image(path, page).pixels[0, 0] for page in range(3)] == [0, 1, 2]
    tifffile.imwrite(path, np.full((9, 2, 2), 77, "u1"), photometric="minisblack")
    assert read_image(path, 3).pixels[0, 0] == 77


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory through the resource module")
def test_what_passes_a_limit_is_refused_under_a_memory_cap(tmp_path):
    many = 2 * 10**9
    for name, description in {
        "shaped": f'{{"shape": [{many}, 8, 8]}}', "few": '{"shape": [900000, 8, 8]}', "ome": OME.format(many),
        "imagej": f"ImageJ=1.53t\nimages={many}\nslices={many}",
    }.items():  # fmt: skip
        tifffile.imwrite(tmp_path / f"{name}.tif", square(1, 2, "u1"), description=description, metadata=None)
    png = imagecodecs.png_encode(square(1, 2, "u1"))
    (tmp_path / "a.png").write_bytes(
        assembled([(b"IHDR", png[16:29]), (b"acTL", struct.pack(">2I", many, 0)), (b"IDAT", b"")])
    )
    for name, text in {
        "steps": "## a\n" * 100_000, "lines": "## a\n" + "b\n" * 10**6,
        "nested": "## a\n```entrolens\nq = " + "[" * 10**5 + "\n```",
        "dots": "## a\n```entrolens\n" + "a." * 10**5 + "a = 1\n```",
    }.items():  # fmt: skip
        (tmp_path / f"{name}.md").write_text(f"# Title\n{text}")
    code = """
import pathlib, resource, sys, entrolens
from entrolens.files.lessons import load_lesson
resource.setrlimit(resource.RLIMIT_DATA, (1 << 29, 1 << 29))
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        (load_lesson if path.suffix == ".md" else entrolens.read_image)(path)
    except (OSError, ValueError) as error:
        print(error)
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True, env=environment)
    lines = run.stdout.splitlines()
    assert len(lines) == 9 and all(any(word in line for word in ("limit", "declares", "nested")) for line in lines), run
