"""A calibration with its second looks: at a glass that is late, and at one that was not steady meanwhile."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vfdrig.dots import ALL, NOTHING, Picture
from vfdrig.vision.imaging import Frame
from vfdrig.vision.leds import LONGEST_S, QUICK_S
from vfdrig.vision.reading.calibrated import Calibration
from vfdrig.vision.reading.calibrator import Calibrator, GlassShape
from vfdrig.vision.reading.camera_session import CameraSession
from vfdrig.vision.reading.delay import measure_delay
from vfdrig.vision.reading.stills import StillReader

log = logging.getLogger(__name__)


@dataclass
class Unexplained:
    """What a calibration saw that a steady unit would not have shown."""

    picture: Picture  # in which it would show again
    was_wrong: bool  # a picture was wrong, and not only a little dim or hard to read


def calibrate(
    session: CameraSession, glass: GlassShape, show: Callable[[Picture], None], on_frame: Callable[[Frame], None]
) -> tuple[Calibration, Unexplained | None]:
    """Calibrate, and measure how late the glass is unless that is known. It is left showing nothing."""
    lateness, calibrator = session.lateness, Calibrator(session, glass, show, on_frame)
    usual_s, was_measured = lateness.wait_s, lateness.measured_s is not None
    try:
        first = done = calibrator.run()
        if lateness.wait_s < LONGEST_S and (first.is_late or not first.is_flawless):
            log.info("calibrating again with longer waits, in case the glass is late")
            lateness.wait_s = LONGEST_S
            done = calibrator.run()
            done.first_light = None if first.is_late else first.first_light
        seems_quick = lateness.wait_s == QUICK_S
        show(NOTHING)
        done.refine_unlit_levels()
    finally:
        lateness.wait_s = usual_s
    if seems_quick and first.is_quick and not was_measured:
        lateness.measured_s = (0, QUICK_S + session.tagger.camera.period_s)
        lateness.proven_s = first.shown_s
    elif not was_measured:
        measure_delay(StillReader(session, done.reader, on_frame), done.reader, show, seems_quick)
    was_late = lateness.wait_s > usual_s
    return done, _unexplained(done if was_late else first, done, calibrator.was_troubled and not was_late)


def _unexplained(first: Calibration, last: Calibration, was_troubled: bool) -> Unexplained | None:
    """Dots that are wrong in the same way in two calibrations are a plain fault, which the checks will name."""
    if change := last.lit_series.change(or_hidden=True) or first.lit_series.change(or_hidden=True):
        return Unexplained(ALL, was_wrong=change.wrong_times > 0)
    for picture, is_lit in ((ALL, True), (NOTHING, False)):
        earlier, later = first.wrong_in_pattern(is_lit), last.wrong_in_pattern(is_lit)
        has_changed = np.count_nonzero(earlier ^ later) > np.count_nonzero(earlier & later)
        if has_changed or first.has_blinked(is_lit) or last.has_blinked(is_lit):
            return Unexplained(picture, was_wrong=not (first.may_be_cut or last.may_be_cut))
    return Unexplained(ALL, was_wrong=False) if was_troubled else None
