"""From the calibration pictures to a reader of dots."""

from vfdrig.vision.calibration import banding, fitted_to_twin
from vfdrig.vision.calibration.builder import build_reader
from vfdrig.vision.calibration.locate import LEAST_PITCH_PX, corners_of
from vfdrig.vision.calibration.pattern import pattern_for, shows_any_short
from vfdrig.vision.calibration.reader import Light, Reader, Snapshot
from vfdrig.vision.calibration.shots import CalibrationSet, take_lit_shots, take_shots
from vfdrig.vision.calibration.steadiness import ENOUGH_DIPS, Change, change_of_dots, change_of_glass, unblended

__all__ = [
    "ENOUGH_DIPS",
    "LEAST_PITCH_PX",
    "CalibrationSet",
    "Change",
    "Light",
    "Reader",
    "Snapshot",
    "banding",
    "build_reader",
    "change_of_dots",
    "change_of_glass",
    "corners_of",
    "fitted_to_twin",
    "pattern_for",
    "shows_any_short",
    "take_lit_shots",
    "take_shots",
    "unblended",
]
