"""Whether Qt can open a window here. It aborts the process if not, and may blame the wrong library."""

import ctypes
import os
import sys
from pathlib import Path

# Library: its Debian package.
_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_X11 = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
}
_WITHOUT = "Without one, use --screenshot OUT.png or the commands that `entrolens --help` lists."


def go_offscreen() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if os.name == "nt":  # that platform looks for no fonts by itself there
        os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ.get("WINDIR", ""), "Fonts")))


def check_display() -> None:
    """Raise an OSError that says what to install or do."""
    if sys.platform != "linux":
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    free_choice = not platform or ";" in platform
    on_x11 = platform.startswith("xcb") or ((free_choice or "wayland" in platform) and not _has_wayland())
    if platform == "wayland" and not _has_wayland():
        raise OSError(f"QT_QPA_PLATFORM asks for Wayland, but no Wayland display is running. {_WITHOUT}")
    if on_x11 and not os.environ.get("DISPLAY"):
        raise OSError(f"There is no display: DISPLAY is not set. Use a desktop session, or ssh -X. {_WITHOUT}")
    missing = [package for name, package in (_ALWAYS | (_FOR_X11 if on_x11 else {})).items() if not _loads(name)]
    if missing:
        raise OSError(
            "Qt needs system libraries that are not installed. "
            f"On Debian or Ubuntu: sudo apt install {' '.join(missing)}"
        )
    if on_x11 and not _x11_answers():
        raise OSError(f"The display {os.environ['DISPLAY']} does not answer; check DISPLAY. {_WITHOUT}")


def _has_wayland() -> bool:
    name = os.environ.get("WAYLAND_DISPLAY")
    return bool(name) and Path(os.environ.get("XDG_RUNTIME_DIR", ""), name or "").exists()


def _loads(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True


def _x11_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        xcb.xcb_disconnect(connection)
        return False
    # Left open: a server whose last client leaves resets itself, and would refuse Qt a moment later.
    return True
