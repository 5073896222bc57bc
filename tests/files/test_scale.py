"""A scale is taken only from a source that means one."""

import io
import struct

import numpy as np
import PIL.Image
import PIL.PngImagePlugin
import pytest
import tifffile

import entrolens
from entrolens.core.pixels.image import origin_of, with_pixel_size
from entrolens.files.encoding import encode_image
from entrolens.files.formats.png import chunk
from tests.support import save

PICTURE = np.pad(np.full((8, 8), 200, np.uint8), ((20, 20), (28, 28)))  # 48 rows of 64
FEI = "[User]\r\nUser=René\r\n[Scan]\r\nPixelWidth=5e-008\r\n[Image]\r\nResolutionX={}\r\nResolutionY={}\r\n"
ZEISS = "0\r\n0\r\n0\r\n1.0001e-009\r\n2\r\nAP_PIXEL_SIZE\r\nPixel Size = 1.000 nm\r\n"
JEOL = (
    "<TemReporter><EosMode>eosTEM</EosMode><ImageFormingSystem><ModeString>{}</ModeString>"
    "<SelectorValue>100000</SelectorValue></ImageFormingSystem></TemReporter>"
)
PHENOM = '<FeiImage><pixelHeight unit="nm">20</pixelHeight><pixelWidth unit="nm">20</pixelWidth></FeiImage>'


def text(code, words):
    return (code, "s", 0, words.encode("latin-1"))


def tiff(path, *tags, **options):
    tifffile.imwrite(path, PICTURE, extratags=tags, **({"resolution": (254, 254), "metadata": None} | options))
    return path


def geo(*keys, place=((33550, "d", 3, (10, 10, 0)),)):
    listed = (1, 1, 0, len(keys), *(one for code, value in keys for one in (code, 0, 1, value)))
    return [*place, (34735, "H", len(listed), listed)]


def scale(path, page=0):
    return origin_of(entrolens.read_image(path, page)).calibration


TURNED = [(34264, "d", 16, (6, 8, 0, 0, 8, -6, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1))]
FAR_NORTH = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 0, 8e6, 0))]


@pytest.mark.parametrize(
    ("tags", "shown", "said"),
    [
        ([text(34682, FEI.format(64, 48))], "50 nm a pixel", "FEI"),
        ([text(34682, FEI.format(128, 96))], "100 nm a pixel", "FEI"),
        ([text(34682, FEI.format(128, 48))], "", "cropped or resized"),
        ([text(34682, "[User]\r\nUser=x\r\n")], "", "FEI's tags give no pixel size"),
        ([text(34683, PHENOM)], "20 nm a pixel", "FEI"),
        ([text(34683, PHENOM.replace(">20", ">10", 1))], "20 × 10 nm a pixel", "FEI"),
        ([text(34683, '<FeiImage><pixelWidth unit="um">2,5</pixelWidth></FeiImage>')], "2.5 µm a pixel", "FEI"),
        ([text(34683, "<FeiImage></FeiImage>")], "", "no pixel size"),
        ([text(34680, FEI.format(64, 48)), text(34682, "[User]\r\nUser=x")], "50 nm a pixel", "FEI"),
        (
            [text(34682, "[Beam]\nScan=IScan\n[EScan]\nPixelWidth=1e-9\n[IScan]\nPixelWidth=7e-9\n")],
            "7 nm a pixel",
            "FEI",
        ),
        ([text(50431, "Device=MIRA3")], "", "no pixel size"),
        ([text(33471, "[Dimension]")], "", "no pixel size"),
        ([text(270, "$CM_MAG 1000")], "", "no pixel size"),
        ([text(34118, "Image Pixel Size = 2,5 nm\r\n")], "2.5 nm a pixel", "Zeiss"),
        ([(34119, "B", 48, "Image Pixel Size = 2 µm\n".encode("utf-16-le"))], "2 µm a pixel", "Zeiss"),
        ([text(65003, "nm"), (65009, "d", 1, 0.5), (65010, "d", 1, 1)], "", "only one of its axes"),
        ([text(34118, ZEISS)], "16 nm a pixel", "Zeiss"),
        ([text(34118, "AP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 2.5 µm\r\n")], "2.5 µm a pixel", "Zeiss"),
        ([text(270, JEOL.format("MAG"))], "1 nm a pixel", "JEOL"),
        ([text(270, JEOL.format("DIFF"))], "", "diffraction"),
        ([text(50431, "x\r\nPixelSizeX=2e-6\r\nPixelSizeY=2e-6\r\n")], "2 µm a pixel", "Tescan"),
        (
            [text(65003, "µm"), text(65004, "nm"), (65009, "d", 1, 0.5), (65010, "d", 1, 250)],
            "0.5 × 0.25 µm a pixel",
            "DigitalMicrograph",
        ),
        (geo((1024, 1), (3072, 32633)), "10 m a pixel", "GeoTIFF"),
        (geo((1024, 1), (3072, 32633), place=TURNED), "10 m a pixel", "GeoTIFF"),
        (geo((1024, 1), (3072, 2263), (3076, 9003)), "10 ft a pixel", "GeoTIFF"),
        (geo((1024, 1), (3072, 2263)), "", "metres or feet"),
        (geo((1024, 2)), "", "degrees"),
        (geo((1024, 1), (3072, 3857), place=FAR_NORTH), "", "Mercator"),
        (geo((1024, 1), (3072, 32767), (3075, 7), (3076, 9001), place=FAR_NORTH), "", "Mercator"),
        ([*geo((3076, 9001), place=FAR_NORTH), text(34737, "WGS_1984_Web_Mercator|")], "", "Mercator"),
        ([*geo((3076, 9001), place=FAR_NORTH), text(34737, "Transverse_Mercator|")], "10 m a pixel", "GeoTIFF"),
        ([], "254 dpi", "scanner"),
        ([text(271, "Canon"), text(272, "CanoScan 9000F")], "254 dpi", "scanner"),
        ([text(271, "Canon"), text(272, "EOS 5D")], "", "camera"),
        ([(33434, "2I", 1, (1, 60))], "", "camera"),
        ([(33434, "2I", 1, (1, 60)), text(270, "ImageJ=1.54\nunit=inch\n")], "", "camera"),
        ([text(271, "Hewlett-Packard"), text(272, "HP PhotoSmart 945")], "", "camera"),
    ],
)
def test_a_tiffs_scale_and_its_masks(tmp_path, tags, shown, said):
    path = tiff(tmp_path / "a.tif", *tags)
    (note,) = entrolens.read_image(path).notes
    assert str(scale(path)) == shown and said in note
    (tmp_path / "mask.tif").write_bytes(encode_image(PICTURE, tmp_path / "mask.tif", scale(path)))
    assert str(scale(tmp_path / "mask.tif")) == shown


def test_olympus_sis(tmp_path):
    def written(offset):
        head = struct.pack("<4s6x5h6x32sHhhI", b"SIS0", 0, 0, 1, 0, 100, b"", 1, 1, 1, offset + 68)
        body = head + struct.pack("<10xhdd8xd2x34s32s", -9, 2.5, 2.5, 1000, b"", b"")
        with tifffile.TiffFile(tiff(tmp_path / "a.tif", (33560, "B", len(body), body))) as file:
            return file.pages.first.tags[33560].valueoffset

    written(written(0))
    assert str(scale(tmp_path / "a.tif")) == "2.5 nm a pixel"


@pytest.mark.parametrize("suffix", ["tif", "bmp", "jpg"])
@pytest.mark.parametrize(
    ("name", "words", "encoding"),
    [
        ("a.txt", "$CM_FULL_SIZE 64 40\n$$SM_MICRON_BAR 20\n$$SM_MICRON_MARKER 100um\n", "ascii"),
        ("a.TXT", "$CM_FULL_SIZE 64 40\r\n$$SM_MICRON_BAR 20\r\n$$SM_MICRON_MARKER 0,1mm\r\n", "ascii"),
        ("a.txt", "[SemImageFile]\r\nDataSize=64x40\r\nPixelSize=5000\r\n", "utf-16"),
        ("a-{}.hdr", "[MAIN]\nImageStripSize=8\nPixelSizeX=5.0e-6\nPixelSizeY=5.0e-6\n", "ascii"),
    ],
)
def test_a_text_file_gives_the_scale_and_the_data_bar(tmp_path, suffix, name, words, encoding):
    (tmp_path / name.format(suffix)).write_text(words, encoding)
    assert entrolens.read_image(save(tmp_path / "a.png", PICTURE)).notes == ()
    image = entrolens.read_image(save(tmp_path / f"a.{suffix}", PICTURE, dpi=(300, 300)))
    assert str(origin_of(image).calibration) == "5 µm a pixel" and image.valid.sum() == 64 * 40


def test_phenoms_jpeg(tmp_path):
    xml = PHENOM.replace("</Fei", "<databarHeight>8</databarHeight></Fei")
    path = save(tmp_path / "a.jpg", PICTURE, dpi=(300, 300), comment=xml)
    assert str(scale(path)) == "20 nm a pixel" and entrolens.read_image(path).valid.sum() == 64 * 40


def test_a_stack_whose_tags_stand_only_on_its_first_page(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        for pixels, tags in ((PICTURE, [text(34682, FEI.format(64, 40))]), (PICTURE, []), (PICTURE[::2], [])):
            file.write(pixels, extratags=tags, metadata=None)
    assert [str(scale(path, page)) for page in range(3)] == ["50 nm a pixel", "50 nm a pixel", ""]
    assert entrolens.read_image(path, 1).valid.sum() == 64 * 40


@pytest.mark.parametrize(
    "unit", [b"\xb5", b"um", b"\\u043C\\u043A\\u043C", "мкм".encode(), "мкм".encode("cp1251"), b"\xb5m"]
)
def test_imagejs_axes_have_their_own_units(tmp_path, unit):
    described = b"ImageJ=1.54\nunit=%s\nyunit=nm\nzunit=mm\nspacing=0.002\nfinterval=2\ntunit=min\n" % unit
    found = scale(tiff(tmp_path / "a.tif", description=described, resolution=(2, 0.004)))
    assert (found.width, found.height, found.unit, found.spacing, found.interval) == (0.5, 0.25, "µm", 2, 120)


@pytest.mark.parametrize("flaw", [b"cells", b"a & b", b"a < b", b"c\xe9ll\x01"])
def test_omes_scale_is_that_of_the_opened_series(tmp_path, flaw):
    with tifffile.TiffWriter(path := tmp_path / "a.ome.tif") as file:
        file.write(PICTURE[::2, ::2], metadata={"Name": "overview", "PhysicalSizeX": 10, "PhysicalSizeY": 10})
        sizes = {"PhysicalSizeX": 500, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.25}
        file.write(PICTURE, metadata={"Name": "cells", **sizes})
    path.write_bytes(path.read_bytes().replace(b"cells", flaw))
    assert str(scale(path, entrolens.read_image(path).pages - 1)) == "0.5 × 0.25 µm a pixel"


@pytest.mark.parametrize(("stamps", "interval"), [((5, 505, 1005, 1505), 0.5), ((0, 500, 1000, 9000), None)])
def test_even_time_stamps_give_the_interval(tmp_path, stamps, interval):
    planes = {"DeltaT": stamps, "DeltaTUnit": ["ms"] * 4}
    frames = np.stack([PICTURE] * 4)
    tifffile.imwrite(
        tmp_path / "a.ome.tif", frames, photometric="minisblack", metadata={"axes": "TYX", "Plane": planes}
    )
    entrolens.batch(tmp_path / "a.ome.tif", tmp_path / "out", mask_format="tiff")
    (mask,) = (tmp_path / "out").glob("*.tif")
    assert scale(mask).interval == interval


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp"])
@pytest.mark.parametrize(
    ("device", "exposure", "shown"),
    [
        ({}, {33434: 0.01}, ""),
        ({271: "NIKON"}, {}, ""),
        ({271: "EPSON", 272: "Perfection V600"}, {}, "300 dpi"),
        ({271: "Nikon"}, {41728: b"\x01"}, "300 dpi"),
    ],
)
def test_only_a_scanners_dpi_is_a_scale_also_in_the_mask(tmp_path, suffix, device, exposure, shown):
    exif = PIL.Image.Exif()
    exif.update({282: 300.0, 283: 300.0, 296: 2, 34665: exposure, **device})
    path = save(tmp_path / f"a.{suffix}", PICTURE, dpi=(300, 300), exif=exif.tobytes())
    assert str(scale(path)) == shown
    for mask in (tmp_path / f"mask.{ending}" for ending in ("png", "tif", "bmp")):
        mask.write_bytes(encode_image(PICTURE, mask, scale(path)))
        assert str(scale(mask)) == shown


@pytest.mark.parametrize("suffix", ["jpg", "png", "bmp", "tif"])
@pytest.mark.parametrize("dpi", [1, 72, 96, 144])
def test_a_screens_dpi_is_no_scale_and_needs_no_note(tmp_path, suffix, dpi):
    path = save(tmp_path / f"a.{suffix}", PICTURE, dpi=(dpi, dpi))
    assert not scale(path).is_measured and entrolens.read_image(path).notes == ()


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("key", "words", "shown"),
    [
        ("Software", "Matplotlib version3.9", ""),
        ("Software", "VueScan", "300 dpi"),
        ("exif:ExposureTime", "1/60", ""),
        ("XML:com.adobe.xmp", PIL.PngImagePlugin.iTXt('<x tiff:Make="NIKON"/>', "", ""), ""),
        ("Raw profile type exif", "\nexif\n 22\n49492a00 08000000\n0100 0f01 0200 04000000 4f4d4400\n", ""),
    ],
)
def test_a_pngs_texts_tell_whose_dpi_it_is(tmp_path, key, words, shown, packed):
    (texts := PIL.PngImagePlugin.PngInfo()).add_text(key, words, packed)
    assert str(scale(save(tmp_path / "a.png", PICTURE, dpi=(300, 300), pnginfo=texts))) == shown


@pytest.mark.parametrize(("per_cm", "is_measured"), [(47.3, True), (28.35, False), (37.795, False), (28, False)])
def test_a_rulers_calibration_may_lie_near_a_screens_dpi(tmp_path, per_cm, is_measured):
    path = tiff(tmp_path / "a.tif", description="ImageJ=1.54\nunit=cm\n", resolution=(per_cm, per_cm))
    assert scale(path).is_measured == is_measured


def test_a_resolution_in_micrometres(tmp_path):
    assert str(scale(tiff(tmp_path / "a.tif", resolution=(4, 4), resolutionunit=5))) == "0.25 µm a pixel"


def test_a_pngs_scale_of_the_subject_goes_before_its_dpi(tmp_path):
    data = save(tmp_path / "a.png", PICTURE, dpi=(300, 300)).read_bytes()
    (tmp_path / "a.png").write_bytes(data[:33] + chunk(b"sCAL", b"\x012e-6\x003e-6") + data[33:])
    assert str(scale(tmp_path / "a.png")) == "2 × 3 µm a pixel"


def test_a_jpeg_2000s_capture_resolution(tmp_path):
    PIL.Image.fromarray(PICTURE).save(buffer := io.BytesIO(), "JPEG2000")
    data = buffer.getvalue()
    start = data.index(b"jp2h") - 4
    end = start + int.from_bytes(data[start : start + 4], "big")
    box = b"\0\0\0\x1ares \0\0\0\x12resc" + struct.pack(">4H2b", 600, 254, 300, 254, 4, 4)
    longer = (end - start + len(box)).to_bytes(4, "big")
    (tmp_path / "a.jp2").write_bytes(data[:start] + longer + data[start + 4 : end] + box + data[end:])
    assert str(scale(tmp_path / "a.jp2")) == "300 × 600 dpi"


def test_a_turned_pictures_sides_turn_with_it(tmp_path):
    assert str(scale(tiff(tmp_path / "a.tif", (274, "H", 1, 6), resolution=(300, 600)))) == "600 × 300 dpi"


def test_a_stated_size_replaces_the_files_note(tmp_path):
    image = with_pixel_size(entrolens.read_image(tiff(tmp_path / "a.tif")), "2 um")
    assert image.notes == ("The scale is 2 µm a pixel, from the pixel size that was given.",)
