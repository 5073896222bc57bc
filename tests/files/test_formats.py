"""Each file gives what its clean equivalent gives, or a message that names the cause."""

import io
import logging
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

import entrolens
from entrolens import ImageError, read_image
from entrolens.files.reading import ImageFile
from tests.support import save

GREY = np.random.default_rng(0).integers(0, 256, (20, 33), np.uint8)
RGB = np.random.default_rng(1).integers(0, 256, (20, 33, 3), np.uint8)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "résumé 画像.dat"  # the format is told from the content


def holds(path, expected, page=0):
    pixels = read_image(path, page).pixels
    return pixels.dtype == expected.dtype and np.array_equal(pixels, expected)


@pytest.mark.parametrize("pixels", [GREY, RGB])
@pytest.mark.parametrize("kind", ["PNG", "BMP", "TIFF", "PPM", "WEBP"])
def test_lossless_formats(path, kind, pixels):
    assert holds(save(path, pixels, format=kind, lossless=True), pixels)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"])
@pytest.mark.parametrize(
    "options",
    [
        {"compression": "lzw"},
        {"compression": "zlib", "byteorder": ">"},
        {"compression": "zstd", "tile": (16, 16)},
        {"bigtiff": True},
    ],
)
def test_tiff_types_and_layouts(path, dtype, options):
    tifffile.imwrite(path, GREY.astype(dtype), **options)
    assert holds(path, GREY.astype(dtype))


def test_sixteen_bit_colour_survives(path):
    pixels = np.array([[[1000, 1001, 5], [1001, 1000, 60000]]], np.uint16)
    for data in (imagecodecs.png_encode(pixels), b"P6 2 1 65535\n" + pixels.astype(">u2").tobytes()):
        path.write_bytes(data)
        assert holds(path, pixels)
    path.write_bytes(imagecodecs.apng_encode(np.stack([pixels, pixels + 1])))
    assert holds(path, pixels + 1, page=1)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "GIF", "BMP"])
def test_palettes_give_colours(path, kind):
    image, colours = (
        PIL.Image.fromarray(GREY % 4),
        np.array([[9, 200, 3], [0, 0, 0], [255, 1, 2], [7, 7, 90]], np.uint8),
    )
    image.putpalette(colours.tobytes())
    image.save(path, kind)
    assert holds(path, colours[GREY % 4]) and "Palette" in read_image(path).notes[0]
    if kind in ("PNG", "GIF"):
        image.save(path, kind, transparency=2)
        assert np.array_equal(read_image(path).valid, GREY % 4 != 2)


def test_palette_tiff_with_alpha(path):
    image = PIL.Image.fromarray(np.dstack([GREY % 2, (GREY > 9) * np.uint8(255)]))
    image.putpalette([9, 200, 3, 255, 1, 2])
    image.save(path, "TIFF")
    assert holds(path, np.array([[9, 200, 3], [255, 1, 2]], np.uint8)[GREY % 2])
    assert np.array_equal(read_image(path).valid, GREY > 9)


def test_min_is_white(path):
    for stored, seen in (
        (GREY, 255 - GREY),
        (GREY * np.uint16(9), 65535 - GREY * np.uint16(9)),
        (GREY > 99, (GREY <= 99) * np.uint8(255)),
    ):
        tifffile.imwrite(path, stored, photometric="miniswhite")
        assert holds(path, seen)


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
@pytest.mark.parametrize("tags", [{}, {262: 0}, {274: 6}])
def test_fax(path, compression, tags):
    bits = np.random.default_rng(0).random((60, 3000)) < 0.002  # long runs
    PIL.Image.fromarray(bits).save(path, "TIFF", compression=compression, tiffinfo=tags)
    assert holds(path, np.rot90(bits, -1 if 274 in tags else 0) * np.uint8(255))


def test_three_pages_are_not_three_channels(path):
    planes = np.moveaxis(RGB, 2, 0)
    tifffile.imwrite(path, planes, photometric="minisblack")
    assert read_image(path).pages == 3 and all(holds(path, planes[page], page) for page in range(3))
    with pytest.raises(ValueError, match=r"page.*0 to 2"):
        read_image(path, 3)
    tifffile.imwrite(path, planes, photometric="rgb", planarconfig="separate")
    assert read_image(path).pages == 1 and holds(path, RGB)


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {"imagej": True, "truncate": True}])
def test_hyperstacks(path, options):
    stack = np.arange(2 * 3 * 4 * 5 * 6, dtype=np.uint16).reshape(2, 3, 4, 5, 6)
    tifffile.imwrite(path, stack, metadata={"axes": "TZCYX"}, photometric="minisblack", **options)
    assert [(axis.name, axis.size) for axis in ImageFile(path).axes] == [("Time", 2), ("Slice", 3), ("Channel", 4)]
    assert holds(path, stack[1, 0, 2], page=14)


def test_pages_of_different_sizes_and_a_preview(path):
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(GREY, metadata=None)
        tiff.write(GREY[::4, ::4], metadata=None, subfiletype=1)
        tiff.write(RGB[:7], metadata=None)
    assert read_image(path).pages == 2 and holds(path, GREY) and holds(path, RGB[:7], 1)


def test_mixed_pages_keep_their_order(path):
    pages = [GREY[:16, :32], GREY[:8, :16], ~GREY[:16, :32], RGB, GREY[:4, :8]]  # halves, but no pyramid
    save(path, pages[0], format="TIFF", save_all=True, append_images=list(map(PIL.Image.fromarray, pages[1:])))
    assert read_image(path).pages == 5 and all(holds(path, page, number) for number, page in enumerate(pages))


@pytest.mark.parametrize("count", [2, 12])
def test_each_page_has_its_own_palette_and_orientation(path, count):
    with tifffile.TiffWriter(path) as tiff:
        for number in range(count):
            colours = np.arange(256, dtype=np.uint16) * [[257], [0], [number]]
            tiff.write(
                GREY, colormap=colours.astype("u2") // 256 * 256, metadata=None, extratags=[(274, 3, 1, 1 + number % 2)]
            )
    last = read_image(path, count - 1).pixels[:, ::-1]
    assert np.array_equal(last[..., 0], GREY) and np.array_equal(last[..., 2], GREY.astype(int) * (count - 1) // 256)


def test_packed_samples(path):
    tifffile.imwrite(path, GREY * np.uint16(16), bitspersample=12)
    assert holds(path, GREY * np.uint16(16))
    tifffile.imwrite(path, GREY // 16, bitspersample=4, photometric="miniswhite")
    assert holds(path, (15 - GREY // 16) * 17)


def test_grey_channels_in_one_page(path):
    tifffile.imwrite(path, RGB[..., :2], photometric="minisblack", planarconfig="contig", extrasamples=[0])
    assert holds(path, RGB[..., 1], page=1) and read_image(path).valid.all()


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_animations(path, kind):
    save(path, GREY, format=kind, save_all=True, append_images=[PIL.Image.fromarray(255 - GREY)], lossless=True)
    file = ImageFile(path)
    assert file.pages == 2 and all(np.array_equal(file.read(n).pixels, (GREY, 255 - GREY)[n]) for n in (1, 0, 1))


def test_pooled_histogram(path):
    stack = np.stack([GREY, GREY // 2, GREY // 3]).astype(np.float32)
    tifffile.imwrite(path, stack, photometric="minisblack")
    pooled = entrolens.threshold(read_image(path, 1), pooled=True, clip=2)
    assert pooled.thresholds == entrolens.threshold(stack.reshape(60, -1), clip=2).thresholds
    assert np.array_equal(pooled.mask(), stack[1] > pooled.thresholds[0]) and pooled.share == pooled.mask().mean()


@pytest.mark.parametrize(
    ("kind", "mode", "error"), [("JPEG", "CMYK", 2), ("TIFF", "CMYK", 0), ("TIFF", "LAB", 4), ("TIFF", "YCbCr", 3)]
)
def test_other_colour_spaces(path, kind, mode, error):
    for colour in ((200, 60, 50), (70, 120, 200), (30, 31, 90)):
        PIL.Image.new("RGB", (16, 16), colour).convert(mode).save(
            path, kind, **({"quality": 100} if kind == "JPEG" else {})
        )
        image = read_image(path)
        assert np.abs(image.pixels.astype(int) - colour).max() <= error and "RGB" in image.notes[0]


def test_k_is_not_alpha(path):
    tifffile.imwrite(path, np.array([[[0, 255, 0, 0], [0, 255, 0, 128]]], np.uint8), photometric="separated")
    assert holds(path, np.array([[[255, 0, 255], [127, 0, 127]]], np.uint8)) and read_image(path).valid.all()


def test_jpeg_in_tiff(path):
    tifffile.imwrite(path, np.full((32, 32, 3), (200, 60, 50), np.uint8), compression="jpeg")
    assert np.abs(read_image(path).pixels.astype(int) - (200, 60, 50)).max() <= 2


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
@pytest.mark.parametrize("pixels", [GREY, RGB])
def test_transparent_pixels_are_not_valid(path, kind, pixels):
    alpha = np.where(GREY > 50, GREY, 0).astype(np.uint8)
    image = read_image(save(path, np.dstack([pixels, alpha]), format=kind))
    result = entrolens.threshold(image, dark=True)
    assert np.array_equal(image.pixels, pixels) and np.array_equal(image.valid, alpha > 0)
    assert result.histogram.sum() == (alpha > 0).sum() and not result.mask()[alpha == 0].any()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation(path, kind, orientation):
    exif = PIL.Image.Exif()
    exif[274] = orientation
    save(path, RGB, format=kind, exif=exif)
    with PIL.Image.open(path) as image:
        assert holds(path, np.asarray(PIL.ImageOps.exif_transpose(image)))
    assert bool(read_image(path).notes) == (orientation > 1)


def test_ordinary_grey_in_disguise(path):
    assert holds(save(path, GREY > 99, format="PNG"), (GREY > 99) * np.uint8(255))
    assert holds(save(path, GREY, format="GIF"), GREY)
    assert holds(save(path, np.dstack([GREY] * 3), format="PNG"), GREY) and "equal" in read_image(path).notes[0]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1\n# a comment\n3 1\n101", [[0, 255, 0]]), (b"P4 3 1\n\xa0", [[0, 255, 0]]),
        (b"P2 2 1 # more\r\n4095\r\n7 4095\r\n", [[7, 4095]]), (b"P5 2 1 255\n\n ", [[10, 32]]),
        (b"P5 2 1 15\n\x01\x0f", [[17, 255]]), (b"P3 1 1 255 1 2 3", [[[1, 2, 3]]]),
    ],
)  # fmt: skip
def test_pnm(path, data, expected):
    path.write_bytes(data)
    assert read_image(path).pixels.tolist() == expected


def test_npy(tmp_path):
    path = tmp_path / "a.npy"
    for stored, page, expected in (
        (np.asfortranarray(GREY, ">i2"), 0, GREY.astype("i2")),
        (RGB, 0, RGB),
        (np.stack([GREY, ~GREY]), 1, ~GREY),
    ):
        np.save(path, stored)
        assert holds(path, expected, page)
    for stored, cause in (
        (np.array([[{}]]), "pickled"),
        (np.arange(3), "shape"),
        (np.eye(2, dtype=complex), "complex"),
    ):
        np.save(path, stored)
        with pytest.raises(ImageError, match=cause):
            read_image(path)


def test_refusals_name_the_file_and_the_cause(path, monkeypatch):
    def refused(cause):
        with pytest.raises(ImageError, match=f"{path.name}.*{cause}"):
            read_image(path)

    refused("no such file")
    path.mkdir()
    refused("folder")
    path.rmdir()
    for data, cause in (
        (b"", "empty"),
        (b"BMW is a make of car, as they say.", "not an image"),
        (b"P5 2 1 255\n\1", "cut short"),
    ):
        path.write_bytes(data)
        refused(cause)

    def forbidden(*arguments):  # chmod does not stop root
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", forbidden)
    refused("no permission")


def encoded_samples():
    found = {}

    def add(name, write):
        buffer = io.BytesIO()
        write(buffer)
        found[name] = buffer.getvalue()

    for kind in ("PNG", "JPEG", "BMP", "GIF", "WEBP", "PPM"):
        add(kind, lambda file, kind=kind: PIL.Image.fromarray(RGB).save(file, kind))
    for kind in ("GIF", "PNG", "WEBP"):
        frames = {"save_all": True, "append_images": [PIL.Image.fromarray(~GREY)]}
        add(
            f"animated {kind}",
            lambda file, kind=kind, frames=frames: PIL.Image.fromarray(GREY).save(file, kind, **frames),
        )
    for compression in (None, "lzw", "zlib", "zstd", "jpeg"):
        add(f"TIFF {compression}", lambda file, c=compression: tifffile.imwrite(file, RGB, compression=c))
    add("TIFF stack", lambda file: tifffile.imwrite(file, np.stack([GREY, ~GREY]), imagej=True))
    add("fax", lambda file: PIL.Image.fromarray(GREY > 99).save(file, "TIFF", compression="group4"))
    add("npy", lambda file: np.save(file, GREY))
    return found


ENCODED = encoded_samples()


def all_pages(path):
    file = ImageFile(path)
    return [file.read(page).pixels for page in range(min(file.pages, 3))]


@pytest.mark.parametrize("name", ENCODED)
@given(share=st.floats(0, 1))
def test_a_file_cut_short_is_whole_or_refused(tmp_path_factory, name, share):
    path, data = tmp_path_factory.getbasetemp() / "cut", ENCODED[name]
    path.write_bytes(data)
    whole = all_pages(path)
    path.write_bytes(data[: int(share * (len(data) - 1))])
    try:
        pages = all_pages(path)
    except ImageError as error:
        assert any(cause in str(error) for cause in ("cut short", "empty", "not an image"))
    else:
        assert all(np.array_equal(*pair) for pair in zip(pages, whole, strict=True))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ENCODED)
@settings(max_examples=60)
@given(
    changes=st.lists(
        st.tuples(st.integers(0, 300) | st.integers(-200, -1), st.integers(0, 255)), min_size=1, max_size=4
    )
)
def test_an_altered_file_gives_an_image_or_image_error(tmp_path_factory, name, changes):
    path, data = tmp_path_factory.getbasetemp() / "altered", bytearray(ENCODED[name])
    for position, value in changes:
        data[position % len(data)] = value
    path.write_bytes(data)
    try:
        with pytest.MonkeyPatch.context() as patch:
            if name == "animated WEBP":  # one byte can make its canvas a valid blank of 300 megapixels, slow to read
                patch.setattr("entrolens.files.formats.stack.MOST_PIXELS", 10**7)
            pages = all_pages(path)
    except ImageError as error:
        assert "altered" in str(error)
    else:
        assert all(pixels.size and pixels.shape[2:] in ((), (3,)) for pixels in pages)


def oversized():
    def patched(name, position, form, *numbers):
        data = bytearray(ENCODED[name])
        struct.pack_into(form, data, position, *numbers)
        return data

    png = patched("PNG", 16, ">II", 60_000, 60_000)
    struct.pack_into(">I", png, 29, zlib.crc32(png[12:29]))
    tiff = io.BytesIO(ENCODED["TIFF zlib"])
    with tifffile.TiffFile(tiff) as file:
        for tag in ("ImageWidth", "ImageLength"):
            file.pages[0].tags[tag].overwrite(60_000)
    npy = io.BytesIO()
    np.lib.format.write_array_header_1_0(npy, {"descr": "|u1", "fortran_order": False, "shape": (60_000, 60_000)})
    return [
        png, tiff.getvalue(), npy.getvalue(), b"P5 60000 60000 255\n", patched("BMP", 18, "<ii", 60_000, -60_000),
        patched("GIF", 6, "<HH", 60_000, 60_000), patched("animated WEBP", 24, "6s", b"\x60\xea\0" * 2),
        patched("JPEG", ENCODED["JPEG"].index(b"\xff\xc0") + 5, ">HH", 60_000, 60_000),
        patched("JPEG", ENCODED["JPEG"].index(b"\xff\xc0") + 5, ">HH", 30_000, 30_000),
    ]  # fmt: skip


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_oversized_files_are_refused_from_the_header(tmp_path):
    for number, data in enumerate(oversized()):
        (tmp_path / str(number)).write_bytes(data)
    code = """
import pathlib, sys, entrolens
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        entrolens.read_image(path)
    except entrolens.ImageError as error:
        print(error)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    run = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True)
    *messages, kilobytes = run.stdout.splitlines()
    assert len(messages) == len(oversized()) and all("600 megapixels" in line for line in messages)
    assert int(kilobytes) < 200_000 and not run.stderr


@pytest.mark.filterwarnings("error")
def test_pillows_guard_refuses_nothing_and_is_put_back(path, monkeypatch):
    save(path, GREY, format="GIF")
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 10)
    assert holds(path, GREY) and PIL.Image.MAX_IMAGE_PIXELS == 10


@pytest.mark.filterwarnings("ignore:Palette images")
def test_the_public_files(shared, caplog):
    caplog.set_level(logging.WARNING)
    unlike_pillow = {"rgb32bf.bmp": "rgb24.bmp"}
    for file in sorted((shared / "formats").glob("*/*")):
        if file.parent.name == "pngsuite" and file.name.startswith("x"):
            with pytest.raises(ImageError, match=file.name):
                read_image(file)
            continue
        image = read_image(file)
        if "float64" in file.name or "2c-8b-alpha" in file.name:  # Pillow cannot read these
            stored = tifffile.imread(file)
            premultiplied = image.pixels if stored.ndim == 2 else np.rint(image.pixels * (stored[1] / 255))
            assert np.array_equal(premultiplied, stored if stored.ndim == 2 else stored[0])
            continue
        with PIL.Image.open(file.with_name(unlike_pillow.get(file.name, file.name))) as opened:
            upright = PIL.ImageOps.exif_transpose(opened)
        deep = upright.mode.startswith("I")
        expected = np.atleast_3d(upright if deep else upright.convert("RGB")).astype(int)
        pixels = np.atleast_3d(image.pixels >> 8 if image.pixels.dtype == np.uint16 and not deep else image.pixels)
        assert np.abs(pixels - expected).max() <= (file.name == "32bpp-None.tiff"), (
            file.name
        )  # un-premultiplying rounds
    assert not caplog.records
