import imagecodecs
import numpy as np
import pytest
import tifffile

import entrolens
from entrolens import ImageError, read_image
from entrolens.files.reading import ImageFile
from tests.files.opened import axes_of, pages_of, scale_of

pydicom = pytest.importorskip("pydicom")
uid = pydicom.uid
STACK = np.random.default_rng(0).integers(0, 4096, (6, 32, 40), np.uint16)
SIGNED = STACK.astype(np.int16) - 2048
COLOUR = np.moveaxis(STACK[:3] >> 4, 0, -1).astype(np.uint8, order="C")


def item(**tags):
    data = pydicom.Dataset()
    data.update(tags)
    return data


def groups(**sequences):
    return item(**{f"{name}Sequence": [item(**tags)] for name, tags in sequences.items()})


def dicom(path, pixels=STACK[0], bits=None, kind="MONOCHROME2", syntax=None, streams=(), raw=(), **tags):
    data = item(SOPClassUID=uid.SecondaryCaptureImageStorage)
    data.set_pixel_data(pixels, kind, bits or 8 * pixels.itemsize)
    data.update(tags)
    for element in raw:
        data.add_new(*element)
    if syntax:
        data.file_meta.TransferSyntaxUID, data.PixelData = syntax, pydicom.encaps.encapsulate(list(streams))
    data.save_as(path, enforce_file_format=True)
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.dcm"


def lossless_jpeg(pixels, bits):
    space = "RGB" if pixels.ndim == 3 else None
    return imagecodecs.jpeg8_encode(pixels, lossless=True, bitspersample=bits, colorspace=space, outcolorspace=space)


CODECS = {
    uid.JPEGLosslessSV1: lossless_jpeg,
    uid.JPEGLossless: lambda pixels, bits: imagecodecs.jpeg8_encode(
        pixels, lossless=True, predictor=6, bitspersample=bits
    ),
    uid.JPEGLSLossless: lambda pixels, bits: imagecodecs.jpegls_encode(pixels),
    uid.HTJ2KLossless: lambda pixels, bits: imagecodecs.htj2k_encode(pixels, reversible=True),
}


@pytest.mark.parametrize("syntax", CODECS)
@pytest.mark.parametrize("pixels", [STACK, SIGNED], ids=["unsigned", "signed"])
@pytest.mark.parametrize(("bits", "coded"), [(16, 16), (12, 12), (12, 16)])
def test_lossless_compression_keeps_every_value(path, syntax, pixels, bits, coded):
    streams = [CODECS[syntax](frame.view(np.uint16) & (2**coded - 1), coded) for frame in pixels]
    found = pages_of(dicom(path, pixels, bits, syntax=syntax, streams=streams))
    assert np.array_equal(found, pixels) and found.dtype == pixels.dtype


def test_a_signed_htj2k_stream(path):
    streams = [imagecodecs.htj2k_encode(SIGNED[0], reversible=True)]
    assert np.array_equal(read_image(dicom(path, SIGNED[0], syntax=uid.HTJ2K, streams=streams)).pixels, SIGNED[0])


@pytest.mark.parametrize("syntax", [uid.JPEGLosslessSV1, uid.JPEGLSLossless, uid.HTJ2KLossless])
def test_lossless_colour(path, syntax):
    dicom(path, COLOUR, kind="RGB", syntax=syntax, streams=[CODECS[syntax](COLOUR, 8)])
    assert np.array_equal(read_image(path).pixels, COLOUR)


@pytest.mark.parametrize("syntax", CODECS)
def test_half_a_stream_is_refused(path, syntax):
    with pytest.raises(ImageError, match="cut short"):
        read_image(dicom(path, syntax=syntax, streams=[CODECS[syntax](STACK[0], 16)[:900]]))


def test_one_damaged_frame_spoils_no_other(path):
    dicom(path, STACK[:2], syntax=uid.JPEGLSLossless, streams=[bytes(8), imagecodecs.jpegls_encode(STACK[1])])
    assert np.array_equal(read_image(path, 1).pixels, STACK[1])


@pytest.mark.parametrize("syntax", [None, uid.JPEGLSLossless])
@pytest.mark.parametrize("claim", [{"NumberOfFrames": 900_000}, {"NumberOfFrames": 7}, {"Rows": 9000, "Columns": 9000}])
def test_declaring_more_than_it_holds_is_refused_on_opening(path, syntax, claim):
    dicom(path, STACK, syntax=syntax, streams=map(imagecodecs.jpegls_encode, STACK), **claim)
    with pytest.raises(ImageError, match="cut short"):
        ImageFile(path)


@pytest.mark.parametrize(
    ("dtype", "raw", "left_out"),
    [
        ("i2", [("PixelPaddingValue", "SS", -2000)], [-2000]),
        ("i2", [("PixelPaddingValue", "US", 63536)], [-2000]),
        ("u2", [("PixelPaddingValue", "SS", -2000)], [-2000]),
        ("i2", [("PixelPaddingValue", "OW", b"\x30\xf8")], [-2000]),
        ("i2", [("PixelPaddingValue", "US", 0)], [0]),
        ("i2", [("PixelPaddingValue", "US", 0), ("PixelPaddingRangeLimit", "US", 64536)], [-1000, 0]),
        ("i2", [("PixelPaddingValue", "SS", 5), ("PixelPaddingRangeLimit", "SS", None)], [5]),
    ],
)
def test_padding_is_not_valid(path, dtype, raw, left_out):
    values = np.array([[-2000, -1000, 0, 5, 900]] * 2)
    image = read_image(dicom(path, values.astype(dtype), raw=raw, RescaleSlope=2, RescaleIntercept=-7))
    assert np.array_equal(~image.valid, np.isin(values, left_out))


@pytest.mark.parametrize("slope", [1.5, 2])
def test_frames_of_different_slopes_pool(path, slope):
    each = [groups(PixelValueTransformation={"RescaleSlope": one, "RescaleIntercept": 0}) for one in (1, slope)]
    dicom(path, STACK[:2], PerFrameFunctionalGroupsSequence=each)
    expected = np.vstack([STACK[0], STACK[1] * slope])
    assert np.array_equal(np.vstack(pages_of(path)), expected)
    pooled = entrolens.threshold(read_image(path), "otsu", pooled=True)
    assert np.array_equal(pooled.mask(), entrolens.threshold(expected, "otsu").mask()[:32])


def region(side=0.02, units=3, right=39, bottom=31):
    return item(
        PhysicalUnitsXDirection=units, PhysicalUnitsYDirection=3, PhysicalDeltaX=side, PhysicalDeltaY=side,
        RegionLocationMaxX1=right, RegionLocationMaxY1=bottom,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("tags", "scale", "said"),
    [
        ({"PixelSpacing": [0.3515625] * 2}, "0.3516", "Pixel Spacing"),  # as 72 dpi is
        ({"PixelSpacing": [0.1, 0.2], "ImagerPixelSpacing": [0.3, 0.3]}, "0.2 × 0.1", "DICOM's Pixel Spacing"),
        ({"PixelSpacing": [0, 0], "ImagerPixelSpacing": [0.3, 0.3]}, "0.3", "at the detector"),
        ({"ImagerPixelSpacing": [0.3, 0.3], "EstimatedRadiographicMagnificationFactor": 1.5}, "0.2", "magnification"),
        ({"NominalScannedPixelSpacing": [0.1, 0.1]}, "0.1", "Scanned"),
        ({"SequenceOfUltrasoundRegions": [region(), region(0.5, units=4)]}, "0.2", "ultrasound"),
        ({"SequenceOfUltrasoundRegions": [region(), region(0.01)]}, "", "differ in scale"),
        ({"SequenceOfUltrasoundRegions": [region(right=70, bottom=60)]}, "", "resized"),
        ({"SequenceOfUltrasoundRegions": [region(units=4)]}, "", "lengths on both axes"),
    ],
)
def test_the_scale_and_its_source(path, tags, scale, said):
    assert str(scale_of(dicom(path, **tags))).removesuffix(" mm a pixel") == scale
    assert said in " ".join(read_image(path).notes)


def enhanced(path, depths, times=None):
    """Tilted slices, whose thickness and stated spacing mislead."""
    each = [
        groups(PlanePosition={"ImagePositionPatient": [0, -0.8 * depth, round(0.6 * depth, 6)]}) for depth in depths
    ]
    for frame, time in zip(each, times or (), strict=False):
        frame.FrameContentSequence = [item(FrameAcquisitionDateTime=f"202001011200{time:02}")]
    shared = groups(
        PixelMeasures={"PixelSpacing": [0.5, 0.5], "SliceThickness": 3, "SpacingBetweenSlices": 7},
        PlaneOrientation={"ImageOrientationPatient": [1, 0, 0, 0, 0.6, 0.8]},
    )
    return dicom(path, STACK, SharedFunctionalGroupsSequence=[shared], PerFrameFunctionalGroupsSequence=each)


@pytest.mark.parametrize(
    ("depths", "times", "axes", "order", "spacing", "interval"),
    [
        ([10, 8, 6, 4, 2, 0], None, {"Slice": 6}, range(6), 2, None),
        ([0, 4, 8, 2, 6, 10], range(6), {"Slice": 6}, [0, 3, 1, 4, 2, 5], 2, None),
        ([0, 2, 4, 6, 8, 16], None, {"Slice": 6}, range(6), None, None),
        ([0, 0, 2, 2, 4, 4], [0, 9, 1, 10, 2, 11], {"Time": 2, "Slice": 3}, [0, 2, 4, 1, 3, 5], 2, 9),
        ([0, 2, 4, 0, 2, 4], None, {"Series": 2, "Slice": 3}, range(6), 2, None),
        ([0] * 6, range(0, 18, 3), {"Time": 6}, range(6), None, 3),
        ([0, 0, 0, 0, 2, 2], None, {"Series": 6}, range(6), None, None),
    ],
)
def test_enhanced_frames_lie_where_they_say(path, depths, times, axes, order, spacing, interval):
    scale = scale_of(enhanced(path, depths, times))
    assert (axes_of(path), scale.spacing, scale.interval) == (list(axes.items()), spacing, interval)
    assert np.array_equal(pages_of(path), STACK[list(order)])


@pytest.mark.parametrize(
    ("tags", "axes", "spacing", "interval"),
    [
        ({"SpacingBetweenSlices": 1.5}, {"Slice": 6}, 1.5, None),
        ({"GridFrameOffsetVector": [0, 2, 4, 6, 8, 10]}, {"Slice": 6}, 2, None),
        ({"FrameTime": 40}, {"Time": 6}, None, 0.04),
        ({"FrameTimeVector": [0] + [50] * 5}, {"Time": 6}, None, 0.05),
        ({"FrameTimeVector": [0, 50, 50, 900, 50, 50]}, {"Time": 6}, None, None),
        (
            {"FrameIncrementPointer": [0x540010, 0x540080], "EnergyWindowVector": [1, 1, 1, 2, 2, 2],
             "SliceVector": [1, 2, 3] * 2},
            {"Channel": 2, "Slice": 3}, 3, None,
        ),
    ],
)  # fmt: skip
def test_plain_frames_lie_where_they_say(path, tags, axes, spacing, interval):
    scale = scale_of(dicom(path, STACK, PixelSpacing=[1, 1], SliceThickness=3, **tags))
    assert (axes_of(path), scale.spacing, scale.interval) == (list(axes.items()), spacing, interval)


def test_the_frame_time_reaches_the_mask(path, tmp_path):
    entrolens.batch([dicom(path, STACK, FrameTime=40)], tmp_path / "out", method="otsu", mask_format="tiff")
    with tifffile.TiffFile(tmp_path / "out/a.tif") as mask:
        assert (mask.imagej_metadata["frames"], mask.imagej_metadata["finterval"]) == (6, 0.04)


def test_enhanced_files_of_one_frame_are_a_series(tmp_path):
    for number, depth in enumerate([4, 0, 2]):
        frame = groups(
            PlanePosition={"ImagePositionPatient": [0, 0, depth]},
            PlaneOrientation={"ImageOrientationPatient": [1, 0, 0, 0, 1, 0]},
            PixelMeasures={"PixelSpacing": [1, 1], "SliceThickness": 9},
            PixelValueTransformation={"RescaleSlope": 1 + number / 2},
        )
        dicom(tmp_path / f"{number}.dcm", STACK[number], PerFrameFunctionalGroupsSequence=[frame])
    assert np.array_equal(pages_of(tmp_path), [STACK[1] * 1.5, STACK[2] * 2, STACK[0]])
    assert scale_of(tmp_path).spacing == 2 and read_image(tmp_path, 2).pixels.dtype == float


def slide(path, width, height, **tags):
    return dicom(path, STACK, TotalPixelMatrixColumns=width, TotalPixelMatrixRows=height, **tags)


def test_a_slides_tiles_are_one_picture(path):
    image = read_image(slide(path, 100, 50, DimensionOrganizationType="TILED_FULL"))
    assert image.pages == 1 and image.valid.all()
    assert np.array_equal(image.pixels, np.block([list(STACK[:3]), list(STACK[3:])])[:50, :100])


@pytest.mark.parametrize(
    ("tag", "axis"), [("TotalPixelMatrixFocalPlanes", "Slice"), ("NumberOfOpticalPaths", "Channel")]
)
def test_a_slides_planes_are_pages(path, tag, axis):
    assert axes_of(slide(path, 120, 32, **{tag: 2})) == [(axis, 2)]
    assert np.array_equal(read_image(path, 1).pixels, np.hstack(STACK[3:]))


def test_a_sparse_slides_gaps_are_not_valid(path):
    corners = [(64, 40), (0, 0), (0, 40), (32, 0), (32, 80), (0, 80)]
    each = [
        groups(
            PlanePositionSlide={
                "RowPositionInTotalImagePixelMatrix": top + 1,
                "ColumnPositionInTotalImagePixelMatrix": left + 1,
                "ZOffsetInSlideCoordinateSystem": left / 10,
            }
        )
        for top, left in corners
    ]
    image = read_image(slide(path, 120, 96, PerFrameFunctionalGroupsSequence=each))
    assert image.pages == 1 and image.valid.sum() == STACK.size and not image.valid[32:64, 40:80].any()
    assert np.array_equal(image.pixels[64:, 40:80], STACK[0])


def test_a_slide_that_lacks_tiles_is_refused(path):
    with pytest.raises(ImageError, match="declares 200,000 tiles and holds 6"):
        ImageFile(slide(path, 16_000, 16_000))


def test_decimal_commas(path):
    dicom(path, PixelSpacing=["0.25", "0.75"], RescaleSlope="1.25", RescaleIntercept=0)
    for number in (b"0.25", b"0.75", b"1.25"):
        path.write_bytes(path.read_bytes().replace(number, number.replace(b".", b",")))
    assert str(scale_of(path)) == "0.75 × 0.25 mm a pixel" and np.array_equal(pages_of(path)[0], STACK[0] * 1.25)


def test_a_slope_of_0_is_none(path):
    assert np.array_equal(read_image(dicom(path, RescaleSlope=0, RescaleIntercept=0)).pixels, STACK[0])
