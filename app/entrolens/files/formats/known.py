"""The formats, told by their first bytes: those that are read, and what to do about those that are not."""

import re
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from entrolens.files.formats.stack import Stack, Unreadable

_EXPORT = "export it as TIFF or PNG"
RAW = f"it is a camera raw file, which is not read; develop it, and {_EXPORT}"
HEAD = 1024  # bytes: enough to unpack the start of a gzipped file
_GZIP = 31  # zlib's name for that wrapping


@dataclass(frozen=True)
class Format:
    name: str
    signature: bytes
    suffixes: str
    decoder: str  # module.function, imported when it is first needed to keep the start quick
    library: str = ""  # from the `formats` extra
    caveat: str = ""  # where the extra leaves that library out, and what to do there

    @cached_property
    def lack(self) -> str:
        with suppress(ModuleNotFoundError):  # of a package that it lies in
            if not self.library or find_spec(self.library):
                return ""
        if getattr(sys, "frozen", False):  # the built program, which has no pip
            return f"this copy of Entrolens was built without the reader for {self.name} files; {_EXPORT}"
        need = f"{self.name} files need the extra `formats`" + (f" ({self.caveat})" if self.caveat else "")
        return f'{need}; in Entrolens\'s folder, run: pip install ".[formats]"'

    def opener(self) -> Callable[[BinaryIO], Stack]:
        if self.lack:
            raise Unreadable(self.lack)
        module, function = self.decoder.split(".")
        return getattr(import_module(f"entrolens.files.formats.{module}"), function)


DICOM = Format(
    "DICOM", rb".{128}DICM|\x08\0[\0\x05\x08]\0(UL|CS|.\0\0\0)", ".dcm .dicom .ima", "dicom.open_dicom", "pydicom"
)
NIFTI = Format(
    "NIfTI", rb"[\x5c\x1c][\x01\x02]\0\0|\0\0[\x01\x02][\x5c\x1c]", ".nii .nii.gz", "nifti.open_nifti", "nibabel"
)
FORMATS = (
    DICOM,  # first, since its preamble may imitate TIFF
    Format("PNG", rb"\x89PNG\r\n\x1a\n", ".png .apng", "png.open_png"),
    Format("JPEG", rb"\xff\xd8\xff", ".jpg .jpeg .jfif", "jpeg.open_jpeg"),
    Format("TIFF", rb"II[*+]\0(?!....CR\x02)|MM\0[*+]", ".tif .tiff .btf .lsm .stk .svs", "tiff.open_tiff"),
    Format("BMP", rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0", ".bmp", "bmp.open_bmp"),
    Format("GIF", rb"GIF8[79]a", ".gif", "pillow.open_gif"),
    Format("WebP", rb"RIFF....WEBP", ".webp", "pillow.open_webp"),
    Format("PNM", rb"P[1-6][\s#]", ".pbm .pgm .ppm .pnm", "pnm.open_pnm"),
    Format(".npy", rb"\x93NUMPY", ".npy", "npy.open_npy"),
    Format("JPEG 2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", ".jp2 .j2k .j2c .jpx .jpf", "jpeg2000.open_jpeg2000"),
    Format("AVIF", rb"....ftyp(....){0,8}avi[fs]", ".avif", "pillow.open_avif"),
    Format("HEIC", rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)", ".heic .heif .hif", "heic.open_heic", "pi_heif"),
    Format("ND2", rb"\xda\xce\xbe\n", ".nd2", "nd2.open_nd2", "nd2"),
    Format(
        "CZI",
        rb"ZISRAWFILE",
        ".czi",
        "czi.open_czi",
        "pylibCZIrw",
        "on an Intel Mac, or from Python 3.14, also `pip install pylibCZIrw`, which may need CMake and a compiler",
    ),
    Format("LIF", rb"p\0\0\0....\*", ".lif", "lif.open_lif", "liffile"),
    Format("FITS", rb"SIMPLE  =", ".fits .fit .fts .fz", "fits.open_fits", "astropy"),
    Format("MRC", rb".{208}MAP[ \0]", ".mrc .mrcs .map .rec", "mrc.open_mrc", "mrcfile"),
    Format(
        "DigitalMicrograph",
        rb"\0\0\0(\x03....|\x04.{8})\0\0\0\x01",
        ".dm3 .dm4",
        "digital_micrograph.open_digital_micrograph",
        "nionswift_plugin.DM_IO",
    ),
    NIFTI,
)
_NOT_READ = {
    rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|....ftypcrx |FOVb|\0MRM|II\x1a\0\0\0HEAPCCDR": RAW,
    **{
        signature: f"it is {what}, which is not read; {remedy}"
        for signature, what, remedy in (
            (rb"\s*%PDF", "a PDF document", "export its pages as TIFF or PNG"),
            (rb"8BPS", "a Photoshop (PSD) file", _EXPORT),
            (rb"gimp xcf", "a GIMP (XCF) file", _EXPORT),
            (rb"%!PS|\xc5\xd0\xd3\xc6", "a PostScript file", _EXPORT),
            (rb".*<svg", "an SVG drawing", _EXPORT),
            (rb"AT&TFORM", "a DjVu document", "export its pages as TIFF or PNG"),
            (rb"\xff\x0a|\0\0\0\x0cJXL ", "a JPEG XL file", _EXPORT),
            (rb"v/1\x01", "an OpenEXR file", "export it as TIFF"),
            (rb"\x89HDF", "an HDF5 file", "export the array as TIFF or .npy"),
            (rb"....ftyp|RIFF....AVI |\x1aE\xdf\xa3", "a video", "export its frames as TIFF or PNG"),
            (rb"PK\x03\x04|\x1f\x8b", "an archive (ZIP or gzip)", "unpack it first"),
        )
    },
}


def ending_of(path: Path) -> str:
    """In lower case, and with both parts of .nii.gz."""
    return ".nii.gz" if path.name.lower().endswith(".nii.gz") else path.suffix.lower()


def stem_of(path: Path) -> str:
    return path.name[: len(path.name) - len(ending_of(path))]


def recognised(head: bytes) -> Format:
    if not head:
        raise Unreadable("the file is empty")
    for one in FORMATS:
        if re.match(one.signature, head, re.DOTALL):
            return one
    with suppress(zlib.error):
        if re.match(NIFTI.signature, zlib.decompressobj(_GZIP).decompress(head, HEAD), re.DOTALL):
            return NIFTI
    for signature, cause in _NOT_READ.items():
        if re.match(signature, head, re.DOTALL):
            raise Unreadable(cause)
    raise Unreadable("it is not an image in a known format, such as PNG, JPEG or TIFF")
