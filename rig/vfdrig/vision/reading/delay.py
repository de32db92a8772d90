"""Measuring how late the glass shows a drawing, by frames that are exposed as soon after one as the wait allows."""

import contextlib
import logging
import math
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from vfdrig.dots import ALL, NOTHING, Picture
from vfdrig.vision.calibration import Reader
from vfdrig.vision.errors import GlassFault, UndrawnError, UnreadableFrameError
from vfdrig.vision.imaging import Floats
from vfdrig.vision.leds import LAWFUL_S, LONGEST_S, QUICK_S, WAITS_S, Shot
from vfdrig.vision.reading.stills import StillReader

log = logging.getLogger(__name__)

MOST_IDLE_S = 0.008  # a frame that was exposed later says little of how late the glass is
_MORE_ROUNDS = 3  # while a host that stalls has let no frame be exposed as soon as that
_ROUNDS = 3  # of lighting and darkening the glass, at each wait
_MARGIN_S = 0.004  # since no frame is exposed at the very earliest
_REGION_DOTS = (5, 5)
_MOST_LEFT = 0.25  # of the change, in any region


def is_behind(brightness: Floats, reader: Reader, is_lit: bool) -> bool:
    """Whether some part of a glass that was switched to all dots, or to none, has not yet followed."""
    left = (brightness / reader.full - is_lit) * reader.healthy_dots
    return bool(np.abs(cv2.blur(left.astype(np.float32), _REGION_DOTS)).max() > _MOST_LEFT)


def measure_delay(stills: StillReader, reader: Reader, show: Callable[[Picture], None], seems_quick: bool) -> None:
    """Set the shortest wait after which the glass has always followed. It is left dark.

    One that `seems_quick`, though no frame came soon enough to prove it, is tried less often at the shortest wait.

    Raises `UndrawnError` for a glass that does not go dark within the longest, as one whose erasing is broken.
    """
    tagger, too_short_s = stills.tagger, 0.0
    for wait_s in WAITS_S:
        tagger.lateness.wait_s = wait_s
        # A glass that flickers seems slow to light, so that counts only as far as any glass may be late.
        rounds = 1 if seems_quick and wait_s == QUICK_S else _ROUNDS
        if _always_follows(stills, reader, show, rounds, also_when_lit=wait_s < LAWFUL_S):
            tagger.lateness.measured_s = (too_short_s, wait_s + tagger.camera.period_s)
            tagger.lateness.wait_s += _MARGIN_S if QUICK_S < wait_s < LAWFUL_S else 0
            log.info("the glass shows a drawing within %g ms", 1e3 * wait_s)
            return
        too_short_s = wait_s
    raise UndrawnError(f"the glass still shows a picture {1e3 * LONGEST_S:g} ms after it was erased", GlassFault.LATE)


def _always_follows(
    stills: StillReader, reader: Reader, show: Callable[[Picture], None], rounds: int, also_when_lit: bool
) -> bool:
    tagger = stills.tagger
    hold_frames = tagger.settling.hold_frames(for_brightness=False)

    def lags(shot: Shot, is_lit: bool) -> bool | None:
        """None for a frame that cannot tell."""
        with contextlib.suppress(UnreadableFrameError):
            if not is_behind(stills.measure(shot).brightness, reader, is_lit):
                return False
            if (also_when_lit or not is_lit) and not reader.may_be_cut(shot, surely=True):
                return True
        return None

    shown_s, has_aimed_well = math.inf, False
    for done, picture in enumerate((ALL, NOTHING) * (rounds + _MORE_ROUNDS)):
        if done >= 2 * rounds and picture is ALL and has_aimed_well:
            break
        (shot,) = tagger.burst(partial(show, picture), 1, hold_frames, at_the_earliest=True)
        if has_lagged := lags(shot, picture is ALL):
            tagger.burst(partial(show, NOTHING), 1, hold_frames + round(LAWFUL_S / tagger.camera.period_s))
            return False
        if has_lagged is not None:
            shown_s = min(shown_s, tagger.shown_s)
            has_aimed_well |= tagger.idle_s < MOST_IDLE_S
    if tagger.lateness.wait_s == QUICK_S:
        tagger.lateness.proven_s = shown_s
    return True
