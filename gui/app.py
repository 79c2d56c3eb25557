"""Starts the desktop application."""

import os
import signal
import sys
from ctypes.util import find_library
from pathlib import Path

import sealrig
from gui.system import DEBIAN_PACKAGES

_REMEDY = f"On Debian or Ubuntu: sudo apt install {DEBIAN_PACKAGES}"


def _check_screen() -> None:
    """Name what is missing, as Qt would abort the process without saying what to do."""
    if (
        sys.platform != "linux"
        or os.environ.get("QT_QPA_PLATFORM")
        or os.environ.get("WAYLAND_DISPLAY")
    ):
        return
    if not os.environ.get("DISPLAY"):
        raise sealrig.InputError("there is no screen to open a window on. Use `sealrig record`.")
    if not all(map(find_library, ("xcb-cursor", "xcb-icccm", "xcb-keysyms", "xkbcommon-x11"))):
        raise sealrig.InputError(f"the window needs libraries that are missing. {_REMEDY}")


def run(rig: Path | None) -> int:
    """Show the window until it is closed, and return the exit code."""
    _check_screen()
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise sealrig.InputError(f"Qt cannot be loaded ({error}). {_REMEDY}") from None
    from gui.window import Window

    application = QApplication(sys.argv[:1])
    # This style follows the system's light or dark theme on every platform.
    application.setStyle("Fusion")
    window = Window(rig)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: window.close())
    window.show()
    return application.exec()
