"""What a TIFF did not measure is not valid, and its axes are what it says."""

import json
import struct

import numpy as np
import pytest
import tifffile

import entrolens
from entrolens.core.pixels.image import origin_of
from entrolens.files.reading import ImageFile
from tests.support import save

NOISE = np.random.default_rng(0).integers(60, 160, (96, 96), np.uint8)
LEFT = np.broadcast_to(np.arange(96) < 48, (96, 96))


def with_bar(picture, ground=0):
    lettered = picture.copy()
    lettered[80:] = ground
    lettered[84:92, 6:90:6] = 255 - ground
    return lettered


def axes_of(path):
    return [(axis.name, axis.size) for axis in ImageFile(path).axes]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (34682, "[Image]\r\nResolutionX=96\r\nResolutionY=80\r\n"),
        (34682, "[Image]\r\nResolutionX=192\r\nResolutionY=160\r\n[PrivateFei]\r\nDatabarHeight=32\r\n"),
        (34682, "[PrivateFei]\r\nDatabarHeight=16\r\n"),
        (34118, "DP_IMAGE_STORE\r\nStore resolution = 96 * 80\r\n"),
        (50431, "ImageStripSize=16\r\n"),
    ],
)
def test_a_data_bar_is_left_out_where_tags_give_its_height(tmp_path, code, words):
    tifffile.imwrite(tmp_path / "a.tif", with_bar(NOISE), extratags=[(code, "s", 0, words)])
    image = entrolens.read_image(tmp_path / "a.tif")
    assert image.valid[:80].all() and not image.valid[80:].any()
    assert sum("data bar" in note for note in image.notes) == 1


@pytest.mark.parametrize("suffix", ["png", "jpg"])
@pytest.mark.parametrize("ground", [0, 255])
def test_a_data_bar_that_can_only_be_seen_is_pointed_out(tmp_path, suffix, ground):
    image = entrolens.read_image(save(tmp_path / f"a.{suffix}", with_bar(NOISE, ground), quality=90))
    assert image.valid.all() and "bottom 16 rows look like a data bar" in image.notes[0]


def test_a_last_line_of_text_and_a_plain_margin_are_no_data_bars(tmp_path):
    assert not entrolens.read_image(save(tmp_path / "a.png", with_bar(np.full_like(NOISE, 255), 255))).notes
    assert not entrolens.read_image(save(tmp_path / "b.png", np.pad(NOISE, ((0, 16), (0, 0))))).notes


@pytest.mark.parametrize("place", ["next", "after an overview", "child"])
def test_a_transparency_mask_is_honoured(tmp_path, place):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(NOISE, metadata=None, subifds=int(place == "child"))
        if place == "after an overview":
            file.write(NOISE[::2, ::2], subfiletype=1, metadata=None)
        file.write(LEFT, subfiletype=4, photometric="mask", metadata=None, tile=(32, 32), compression="zlib")
        file.write(NOISE, metadata=None)
    first, second = (entrolens.read_image(tmp_path / "a.tif", page) for page in (0, 1))
    assert np.array_equal(first.valid, LEFT) and second.valid.all() and first.pages == 2


@pytest.mark.parametrize("bands", [1, 2])
def test_gdals_mask_in_a_file_of_its_own(tmp_path, bands):
    planes = {"photometric": "minisblack", "planarconfig": "contig", "metadata": None}
    tifffile.imwrite(tmp_path / "a.tif", np.dstack([NOISE] * 2), **planes)
    tifffile.imwrite(
        tmp_path / "a.tif.msk", (LEFT if bands == 1 else np.dstack([LEFT, ~LEFT])) * np.uint8(255), **planes
    )
    assert np.array_equal(entrolens.read_image(tmp_path / "a.tif", 1).valid, LEFT ^ (bands == 2))
    tifffile.imwrite(tmp_path / "a.tif.msk", NOISE[1:])
    with pytest.raises(entrolens.ImageError, match="another size"):
        entrolens.read_image(tmp_path / "a.tif")


def test_gdals_no_data_colour(tmp_path):
    items = '<GDALMetadata><Item name="NODATA_VALUES">1 2 3</Item></GDALMetadata>'
    pixels = np.where(LEFT[..., None], (1, 2, 9), (1, 2, 3)).astype(np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", pixels, extratags=[(42112, "s", 0, items)])
    assert np.array_equal(entrolens.read_image(tmp_path / "a.tif").valid, LEFT)


def test_tiles_that_were_never_written_are_not_valid(tmp_path):
    tiles = (NOISE[:48, :48], None, NOISE[:48, :48], None)
    tifffile.imwrite(tmp_path / "a.tif", iter(tiles), shape=(90, 90), dtype="u1", tile=(48, 48), compression="zlib")
    assert np.array_equal(entrolens.read_image(tmp_path / "a.tif").valid, LEFT[:90, :90])


def ome(size_z, size_t, blocks, uuid="a"):
    return (
        f'<?xml version="1.0"?><OME UUID="{uuid}"><Image><Pixels DimensionOrder="XYZCT" SizeX="96" SizeY="96" '
        f'SizeZ="{size_z}" SizeC="1" SizeT="{size_t}" PhysicalSizeX="2" PhysicalSizeY="2">'
        f"{blocks}</Pixels></Image></OME>"
    )


def write(path, pages, description):
    tifffile.imwrite(path, np.stack([NOISE] * pages), photometric="minisblack", description=description, metadata=None)
    return path


def test_a_plane_that_is_missing_is_not_valid(tmp_path):
    path = write(tmp_path / "a.tif", 2, ome(3, 1, '<TiffData IFD="0"/><TiffData IFD="1" FirstZ="2"/>'))
    assert [entrolens.read_image(path, page).valid.mean() for page in range(3)] == [1, 0, 1]


@pytest.mark.parametrize("description", [ome(900_000, 1, "<TiffData/>"), "ImageJ=1.54\nimages=900000\nslices=900000\n"])
def test_a_tiff_that_declares_far_more_than_it_holds_is_refused_as_it_opens(tmp_path, description):
    with pytest.raises(entrolens.ImageError, match="declares 900,000 pages"):
        ImageFile(write(tmp_path / "a.tif", 2, description))


def test_each_file_of_an_ome_set_has_its_axes_its_scale_and_a_note(tmp_path):
    blocks = "".join(
        f'<TiffData FirstZ="{z}" FirstT="{t}" IFD="{t}"><UUID FileName="{name}.tif">{name}</UUID></TiffData>'
        for z, name in enumerate("ab")
        for t in range(3)
    )
    only_pixels = '<?xml version="1.0"?><OME UUID="b"><BinaryOnly MetadataFile="../a.tif" UUID="a"/></OME>'
    for path in (write(tmp_path / "a.tif", 3, ome(2, 3, blocks)), write(tmp_path / "b.tif", 3, only_pixels)):
        image = entrolens.read_image(path)
        assert axes_of(path) == [("Time", 3)] and origin_of(image).calibration.width == 2
        assert "one of the 2 files" in " ".join(image.notes)


def micro_manager(path, places):
    """A stack of 2 positions and 3 frames, with the pages at these (frame, position). Their value is 10 p + f."""
    summary = json.dumps({"MicroManagerVersion": "2", "Frames": 3, "Positions": 2}).encode()
    data, index = bytearray(40) + summary + bytes(len(summary) % 2), b""
    first = len(data)
    for number, (frame, position) in enumerate(places):
        at = len(data)
        values = {
            256: 8,
            257: 8,
            258: 8,
            259: 1,
            262: 1,
            273: at + 162,
            274: 1,
            277: 1,
            278: 8,
            279: 64,
            284: 1,
            296: 1,
        }
        entries = b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in values.items())
        data += struct.pack("<H", 13) + entries + struct.pack("<HHII", 51123, 2, 8, at + 226)
        data += struct.pack("<I", (at + 234) * (number + 1 < len(places)))
        data += bytes([10 * position + frame]) * 64 + b'{"a":1}\0'
        index += struct.pack("<5I", 0, 0, frame, position, at)
    data[:40] = struct.pack("<4s9I", b"II*\0", first, 54773648, len(data), 0, 0, 0, 0, 2355492, len(summary))
    path.write_bytes(data + struct.pack("<II", 3453623, len(places)) + index)
    return path


@pytest.mark.parametrize("files", [[(0, 1)], [(0,), (1,)]])
def test_each_position_has_its_own_frames(tmp_path, files):
    for number, positions in enumerate(files):
        places = [(frame, position) for frame in range(3) for position in positions]
        path = micro_manager(tmp_path / f"a_MMStack_Pos{number}.tif", places)
    assert axes_of(path) == [("Position", 2), ("Time", 3)]
    assert [entrolens.read_image(path, page).pixels[0, 0] for page in range(6)] == [0, 1, 2, 10, 11, 12]


@pytest.mark.parametrize(
    "description",
    [
        ome(1, 3, "<TiffData/><a < b").encode(),
        ome(1, 3, "<TiffData/>").encode()[:-12],
        ome(1, 3, "<TiffData/>").encode().replace(b"<Image>", b'<Image Name="\x81\x8d">'),
        b"ImageJ=1.54\nimages=3\nframes=3\nauthor=\x81\x8d\n",
    ],
)
def test_one_odd_part_of_a_description_leaves_the_axes(tmp_path, description):
    assert axes_of(write(tmp_path / "a.tif", 3, description)) == [("Time", 3)]


@pytest.mark.parametrize("description", [ome("x", 1, "<TiffData/>"), "ImageJ=1.54\nimages=40\n"])
def test_pages_that_do_not_fit_their_description_are_read_with_a_note(tmp_path, description):
    image = entrolens.read_image(write(tmp_path / "a.tif", 2, description))
    assert image.pages == 2 and "check their number and order" in " ".join(image.notes)


def test_of_the_public_sets_only_the_image_with_a_data_bar_is_said_to_have_one(shared):
    paths = sorted(shared.glob("truth/*/images/*"))
    assert [path.name for path in paths if "data bar" in str(entrolens.read_image(path).notes)] == ["7e85b64066.png"]
