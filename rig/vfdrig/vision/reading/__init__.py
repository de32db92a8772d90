"""Using a camera on a module: making it ready, calibrating, and reading still pictures and films."""

from vfdrig.vision.reading.calibrated import Calibration
from vfdrig.vision.reading.calibrator import GlassShape
from vfdrig.vision.reading.camera_session import CameraSession
from vfdrig.vision.reading.film_reader import FilmReader
from vfdrig.vision.reading.glass_session import GlassSession
from vfdrig.vision.reading.inspection import Unexplained, calibrate
from vfdrig.vision.reading.level import Level
from vfdrig.vision.reading.stills import StillReader
from vfdrig.vision.reading.strips import InParts, Part
from vfdrig.vision.reading.vigil import Upset, Vigil
from vfdrig.vision.reading.watching import LONG_WATCH_S, Doubts, watch, watch_for_hidden_flicker

__all__ = [
    "LONG_WATCH_S",
    "Calibration",
    "CameraSession",
    "Doubts",
    "FilmReader",
    "GlassSession",
    "GlassShape",
    "InParts",
    "Level",
    "Part",
    "StillReader",
    "Unexplained",
    "Upset",
    "Vigil",
    "calibrate",
    "watch",
    "watch_for_hidden_flicker",
]
