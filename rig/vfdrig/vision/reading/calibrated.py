"""What one calibration saw: a reader, the three pictures, and the lit glass for some frames more."""

import contextlib
import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vfdrig.dots import Dots, Grid
from vfdrig.vision.appearance import Colours
from vfdrig.vision.calibration import CalibrationSet, Reader, Snapshot, pattern_for
from vfdrig.vision.errors import UnreadableFrameError
from vfdrig.vision.imaging import Floats, Frame, median, size_of
from vfdrig.vision.leds import Shot
from vfdrig.vision.reading.delay import MOST_IDLE_S, is_behind
from vfdrig.vision.reading.level import Level, level_from
from vfdrig.vision.reading.stills import StillReader
from vfdrig.vision.reading.watching import Series

log = logging.getLogger(__name__)

_QUIET_DARK = 0.008  # of full light; with more noise on the dark glass, a few dots seem dimly lit
_FLICKER_LEVELS = 1.5  # of an unlit LED from frame to frame; noise alone gives less
_MORE_DARK_FRAMES = 8
_ODD_STEP = 0.5  # of a lit dot's light, between frames of one picture
_FAINT_GHOST = 0.06


class Fit(NamedTuple):
    """What was worked out from the three pictures."""

    reader: Reader
    banding: float  # the relative standard deviation of a lit dot from frame to frame
    shots: CalibrationSet[Shot]
    lights: CalibrationSet[Floats]  # the dots' brightness in each
    colours: Colours


class Calibration:
    """A reader, and what it made of the calibration's own frames."""

    def __init__(
        self, fit: Fit, stills: StillReader, first_shot: Shot | None, early_shot: Shot, lit_shots: Sequence[Shot]
    ) -> None:
        """Raises `UnreadableFrameError` if most of the `lit_shots` are spoiled.

        `first_shot` is of all dots as soon as they were first lit, unless an earlier attempt had warmed the tube, and
        `early_shot` as soon as they were lit again.
        """
        self.reader, self.banding, self._shots, self._lights, self.colours = fit
        self._stills, self._lit_shots = stills, lit_shots
        self.exposure_s = stills.tagger.camera.exposure_s
        self.all_on = self._mean_snapshot(self._lights.lit, self._shots.lit[-1])
        self.all_off = self._mean_snapshot(self._lights.dark, self._shots.dark[-1])
        self.patterned = self._mean_snapshot([self._lights.patterned], self._shots.patterned)
        self.first_light = self.brightness_in(first_shot) if first_shot else None
        early = self.brightness_in(early_shot)
        self.is_late = early is not None and is_behind(early, self.reader, is_lit=True)
        self.is_quick = early is not None and not self.is_late and stills.tagger.idle_s < MOST_IDLE_S
        self.shown_s = stills.tagger.shown_s  # of the early shot
        self.lit_series = self._read_lit_shots()

    @property
    def lit_level(self) -> Level | None:
        """The brightness of all dots, unless too few frames of them were sound for a blending camera to settle."""
        if len(self.lit_series.snapshots) <= self._stills.profile.settling.halving_frames:
            return None
        return level_from(self.lit_series.snapshots, None, self.reader, self._stills.profile)

    @property
    def dark_frames(self) -> list[Frame]:
        return [shot.frame for shot in self._shots.dark]

    @property
    def may_be_cut(self) -> bool:
        """Whether the frame of the pattern, or the first of the dark glass, may show some of the picture before."""
        return self.reader.may_be_cut(self._shots.patterned) or self.reader.may_be_cut(self._shots.dark[0])

    def wrong_in_pattern(self, should_be_lit: bool) -> Dots:
        """Those of the pattern's lit dots, or of its unlit ones, that work and yet were wrong."""
        pattern = pattern_for(Grid(*size_of(self.reader.full)))
        return np.asarray((self.patterned.dots ^ pattern) & (pattern == should_be_lit) & self.reader.healthy_dots)

    def has_blinked(self, when_lit: bool) -> bool:
        """Whether some dot differed between the frames of all dots, or between those of none."""
        steps = np.ptp(self._lights.lit if when_lit else self._lights.dark, axis=0)
        return bool(steps.max() > _ODD_STEP * median(self.reader.full))

    @property
    def is_flawless(self) -> bool:
        """Whether there is nothing in it that the picture before, lingering, could have caused."""
        is_odd = any(self.has_blinked(is_lit) or self.wrong_in_pattern(is_lit).any() for is_lit in (True, False))
        return not is_odd and max(self.reader.ghosts).share < _FAINT_GHOST

    def brightness_in(self, shot: Shot) -> Floats | None:
        """The dots' brightness in a shot that was taken before there was a reader, if it can be read."""
        with contextlib.suppress(UnreadableFrameError):
            return self.reader.measure(shot.frame, shot.levels).brightness
        return None

    def refine_unlit_levels(self) -> None:
        """Take more frames of the dark glass, if calibration's own do not give the unlit levels well enough."""
        stills, reader = self._stills, self.reader
        first, second = (brightness / reader.full for brightness in self._lights.dark)
        is_noisy = np.std((first - second)[reader.healthy_dots]) > math.sqrt(2) * _QUIET_DARK
        # Under flickering lamps, two frames may agree only because they share their bands.
        if is_noisy or stills.profile.room_flicker > _FLICKER_LEVELS:
            log.debug("taking %d more frames of the dark glass", _MORE_DARK_FRAMES)
            with contextlib.suppress(UnreadableFrameError):  # then the first frames must do
                hold_frames = stills.tagger.settling.hold_frames(for_brightness=True)
                shots = stills.tagger.burst(lambda: None, _MORE_DARK_FRAMES, hold_frames)
                reader.learn_lamp_bands([shot.frame for shot in shots])
                reader.learn_dark(stills.measure_most(shots)[0])
                self.lit_series = self._read_lit_shots()

    def _read_lit_shots(self) -> Series:
        series = Series(self._stills, self.reader, np.ones_like(self.reader.healthy_dots))
        series.add(self._lit_shots)
        return series

    def _mean_snapshot(self, lights: Sequence[Floats], last: Shot) -> Snapshot:
        brightness = np.mean(lights, axis=0)
        return Snapshot.of(self.reader.decide(brightness), brightness, last)
