"""The camera made ready to look: measured, or recalled from the station's last run and confirmed by this one."""

import logging
from collections import Counter
from typing import Self

import numpy as np

from vfdrig.clock import Clock
from vfdrig.vision.calibration import CalibrationSet
from vfdrig.vision.camera import NO_MANUAL_CODE, Camera
from vfdrig.vision.imaging import GREEN, Change, Frame, Image, size_of, slowed_by
from vfdrig.vision.leds import LAWFUL_S, Draw, Lateness, LedRow, Reference, Shot, Switch, Tagger, longest_unlit_tag
from vfdrig.vision.measuring import CameraMemory, CameraProfile, measure_camera

log = logging.getLogger(__name__)

_DECODING_TRIES = 8

# Whether the tags rise as was measured:
_ALIKE_SHARES = 0.06  # two first glimpses of a tag that differ by less come from blending
_MOST_EXTRA_FRAMES, _MOST_MISSING_FRAMES = 1, 2  # in the quickest rise, and in the slowest

# Whether the glass fades as was measured. All are in levels.
_LEAST_BLENDED, _MOST_BLENDED = 6, 24  # changes that are small enough for noise reduction to blend
_FADE_NOISE = 0.7  # between two frames of a glass that has come to rest
_GLOW_FRAMES = 20  # in which a glow is watched as it fades
_FADE_PER_DECAY = 1.3  # more on a camera that is known to be slow
_STEADY_ROOM_FLICKER = 0.35  # the flicker that noise alone shows
_FADE_PER_FLICKER = 3  # more for each level of flicker beyond that


class CameraSession:
    """One run's use of the camera: its profile, the LEDs in its view, and the tagger that takes its frames."""

    profile: CameraProfile
    row: Reference
    tagger: Tagger

    def __init__(
        self,
        camera: Camera,
        switch: Switch,
        clock: Clock,
        memory: CameraMemory,
        retries: Counter[str],
        pitch_mm: float | None = None,
    ) -> None:
        """With the dots' `pitch_mm`, the camera may be asked for a smaller frame."""
        self.camera, self.lateness = camera, Lateness()
        self._pitch_mm, self._full_size = pitch_mm, camera.mode.size
        self._switch, self.clock, self._memory, self.retries = switch, clock, memory, retries
        self.is_open = False
        self.confirmed = False  # that the profile fits the camera as it is now
        self.has_seen_steady_glass = False  # though it could not be calibrated on

    def open(self) -> Self:
        """Recall the camera's profile, or else measure it. Later calls do nothing."""
        if not self.is_open and not self._recall():
            self.measure()
        return self

    def measure(self) -> None:
        """Measure the camera anew, and store the result."""
        self.is_open = False
        profile = measure_camera(self.camera, self._switch, self.clock, self._pitch_mm, self._full_size)
        self._memory.keep(profile)
        self._adopt(profile, profile.led_row())
        self.confirmed = True

    def is_confirmed_by(self, shots: CalibrationSet[Shot]) -> bool:
        """Whether a recalled profile fits the shots of a calibration. This costs no frames of its own."""
        if not self.confirmed and isinstance(self.row, LedRow):
            frames = shots.map(lambda shot: shot.frame)
            self.confirmed = (
                self.row.looks_as_found(frames.dark, longest_unlit_tag(shots.dark[-1].levels))
                and self._tags_rise_as_measured()
                and not self._still_fades(frames)
            )
        return self.confirmed

    def finds_hidden_blending(self, shots: CalibrationSet[Shot], show_pattern: Draw, show_nothing: Draw) -> bool:
        """Measure on the glass how slowly the camera settles, if these shots suggest that the LEDs did not show it.

        Noise reduction blends only small changes, and sharp LEDs in a dark hood may make none. True if it is slower.
        """
        profile, tagger = self.profile, self.tagger
        if profile.settling.halving_frames or not self._still_fades(shots.map(lambda shot: shot.frame)):
            return False
        usual_s, self.lateness.wait_s = self.lateness.wait_s, max(self.lateness.wait_s, LAWFUL_S)
        try:
            taken = [tagger.burst(show_pattern, _GLOW_FRAMES, 0)[-1], *tagger.burst(show_nothing, _GLOW_FRAMES, 0)]
        finally:
            self.lateness.wait_s = usual_s
        before, *fading = (shot.frame[::2, ::2, GREEN].astype(np.float32) for shot in taken)
        glowed = _glowed(before - np.mean(fading[_GLOW_FRAMES // 2 :], axis=0))
        if not glowed.any():
            return False
        glow = Change(float(before[glowed].mean()), np.array([each[glowed].mean() for each in fading]))
        settling = slowed_by(profile.settling, glow)
        if settling.halving_frames:
            log.info("the glass shows that the camera takes %d frames to settle", settling.brightness_frames)
            self.profile = profile.model_copy(update={"settling": settling})
            tagger.settling = tagger.ledger.settling = settling
            self._memory.keep(self.profile)
        return bool(settling.halving_frames)

    def _recall(self) -> bool:
        """Set the camera up as its stored profile says. False if there is none, or if it is plainly another's."""
        camera, recalled = self.camera, self._memory.recall()
        if recalled is None or recalled.profile.backend != camera.backend:
            return False
        profile = recalled.profile
        if self._full_size not in (profile.full_size, profile.frame_size if self._pitch_mm else None):
            return False
        self._full_size = profile.full_size
        camera.set_mode(profile.mode)
        camera.arrivals.expect(profile.period_s)
        camera.steps_s = profile.steps_s
        camera.set_manual(NO_MANUAL_CODE if profile.manual_code is None else profile.manual_code)
        camera.set_exposure(profile.exposure_s)
        ready_s = self.clock.now() + (profile.exposure_frames - 1 + profile.settling.tag_frames) * profile.period_s
        self._switch(True, None)
        camera.drain()  # a camera that was kept open may still hold the last unit's tags
        frame = self._first_decoded_frame()
        if frame is None or size_of(frame) != profile.frame_size:
            return False
        self.clock.sleep(max(ready_s - self.clock.now(), 0))
        self._adopt(profile, recalled.row)
        log.info("recalled the camera: %s", profile.summary())
        return True

    def _first_decoded_frame(self) -> Frame | None:
        for _ in range(_DECODING_TRIES):
            if (frame := self.camera.retrieve()) is not None:
                return frame
            self.camera.grab()
        return None

    def _adopt(self, profile: CameraProfile, row: LedRow) -> None:
        self.profile, self.row, self.is_open = profile, row, True
        self.tagger = Tagger(self.camera, self._switch, self.clock, row, profile.settling, self.retries, self.lateness)
        self.tagger.phase.expect(profile.lag_s)

    def _tags_rise_as_measured(self) -> bool:
        """Whether new tags took as many frames to show in full as the profile says.

        Blending shows each new tag in part for some frames. So may an exposure, but not alike each time.
        """
        rises, expected = self.tagger.rises, self.profile.settling.tag_frames
        quickest, slowest = min(map(len, rises)), max(map(len, rises))
        if quickest and not expected:
            first_glimpses = sorted(rise[0] for rise in rises)
            if np.diff(first_glimpses).min() < _ALIKE_SHARES:
                return False
        return quickest <= expected + _MOST_EXTRA_FRAMES and slowest >= expected - _MOST_MISSING_FRAMES

    def _still_fades(self, frames: CalibrationSet[Frame]) -> bool:
        """Whether the pattern's glow is still fading in the dark frames, as under slower noise reduction."""
        first, last, before = (frame[::2, ::2, GREEN].astype(np.int16) for frame in (*frames.dark, frames.patterned))
        glowed = _glowed(before - (first + last) // 2)
        flicker = max(self.profile.room_flicker - _STEADY_ROOM_FLICKER, 0)
        most_fade = _FADE_NOISE + _FADE_PER_DECAY * self.profile.settling.decay + _FADE_PER_FLICKER * flicker
        return bool(glowed.any() and (first - last)[glowed].mean() > most_fade)


def _glowed(drop: Image) -> Image:
    """Which pixels lost so few levels, when the pattern went out, that noise reduction would blend that."""
    return (drop > _LEAST_BLENDED) & (drop < _MOST_BLENDED)
