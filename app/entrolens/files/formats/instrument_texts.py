"""Where electron microscopes leave their settings: in a TIFF's tags, inside a JPEG, or in a text file beside it."""

import codecs
import re
from contextlib import suppress
from functools import cached_property
from typing import Any

from entrolens.files.formats.companions import Companions

_FEI, _FEI_XML, _ZEISS, _ZEISS_WIDE, _TESCAN = (34682, 34680), 34683, 34118, 34119, 50431
_LONGEST_SIDECAR = 1 << 16  # bytes


class InstrumentTexts:
    """Each is empty where the picture is not that maker's."""

    def __init__(self, companions: Companions, page: Any = None, data: bytes = b"") -> None:
        """With a TIFF's `page`, or the `data` of another kind of file."""
        self._companions, self._page, self._data = companions, page, data

    @cached_property
    def _pages(self) -> list[Any]:
        """Some programs write a stack's tags only once."""
        if self._page is None:
            return []
        first = self._page.parent.pages.first
        return [self._page, first] if first.shape == self._page.shape else [self._page]

    def tag(self, code: int) -> Any:
        return next((page.tags[code] for page in self._pages if code in page.tags), None)

    def value(self, code: int, default: Any = None) -> Any:
        return default if (tag := self.tag(code)) is None else tag.value

    @property
    def description(self) -> str:
        return next((page.description for page in self._pages if page.description), "")

    @cached_property
    def fei(self) -> str:
        return "\n".join(filter(None, map(self._text, _FEI)))

    @cached_property
    def fei_xml(self) -> str:
        start = self._data.find(b"<FeiImage")
        return self._text(_FEI_XML) if start < 0 else _decoded(self._data[start:].partition(b"</FeiImage>")[0])

    @cached_property
    def zeiss(self) -> str:
        return self._text(_ZEISS) or self._text(_ZEISS_WIDE, "utf-16-le")

    @cached_property
    def tescan(self) -> str:
        image = self._companions.image
        text = self._text(_TESCAN) or self._beside(f"{image.stem}-{image.suffix[1:]}.hdr")
        return text if self.tag(_TESCAN) or "[MAIN]" in text else ""

    @cached_property
    def jeol(self) -> str:
        """Of a scanning microscope."""
        return next((text for text in (self.description, self._sidecar) if re.search(r"\$CM_|\$\$SM_", text)), "")

    @property
    def hitachi(self) -> str:
        return self._sidecar if "[SemImageFile]" in self._sidecar else ""

    @cached_property
    def _sidecar(self) -> str:
        """Not for a PNG file, which these microscopes do not write: one of that name is more likely a mask."""
        image = self._companions.image
        return "" if image.suffix.lower() == ".png" else self._beside(f"{image.stem}.txt", f"{image.stem}.TXT")

    def _beside(self, *names: str) -> str:
        if path := self._companions.find(*names):
            with suppress(OSError), path.open("rb") as file:
                return _decoded(file.read(_LONGEST_SIDECAR))
        return ""

    def _text(self, code: int, encoding: str = "utf-8") -> str:
        """As stored: tifffile's own parsing gives up at one odd character."""
        if (tag := self.tag(code)) is None:
            return ""
        file = self._page.parent.filehandle
        file.seek(tag.valueoffset)
        return _decoded(file.read(min(tag.valuebytecount, file.size)), encoding)


def _decoded(data: bytes, encoding: str = "utf-8") -> str:
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else encoding
    try:
        text = data.decode(encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.replace("\r", "\n").replace("\0", "\n")
