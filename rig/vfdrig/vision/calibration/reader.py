"""The calibrated reader: one frame in, each dot's state, brightness and confidence out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from vfdrig.dots import Dots
from vfdrig.vision.calibration.dot_levels import DotLevels
from vfdrig.vision.calibration.luminance import LuminanceScale
from vfdrig.vision.calibration.room import Room
from vfdrig.vision.calibration.slip import SlipDetector
from vfdrig.vision.calibration.view import GlassView
from vfdrig.vision.errors import CameraFault, OverexposedError, UnreadableFrameError
from vfdrig.vision.imaging import CLIPPED, WHITE_LEVEL, Decision, Floats, Frame, box_around, decide, widened
from vfdrig.vision.leds import REFERENCE, Shot, Spot

MOST_CLIPPED_DOTS = 0.02  # as a share of all
_LIT_LEVEL = 100  # a pixel above it is too noisy to stay the same

# The reference LED, against calibration:
_MOST_SHIFT_DOTS = 0.12
_MOST_ADDED_BLUR_DOTS = 0.22
_LEAST_REFERENCE, _MOST_REFERENCE = 0.6, 1.6  # of the level that it should have
_STEADIED_FRAMES, _STEADY_TOLERANCE = 5, 0.1  # its level is averaged with so many before it that lie within this share

# Shares of the room's probes that the fit does not explain:
_MOST_MISFIT = 0.02
_MOST_MISFIT_OF_A_SLIP = 0.12  # a slip moves only edges, so a frame with more is torn

# Learning the unlit levels again:
_CALIBRATION_WEIGHT = 2  # its dark frames
_BRIGHTER_ROOM = 1.5  # times calibration's
_CLEAR_OF_LIT_DOTS = 2
_DARK_DRIVE = 0.07  # a dot with less shows no light of its own


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What was on the glass at one moment."""

    dots: Dots
    brightness: Floats  # light above the unlit level, without bloom, as a multiple of the reference LED
    confidence: Floats  # 0 on the threshold, 1 at either level
    frame: Frame
    time_s: float
    slack_s: float = 0.0  # in a film, the true time is within this much of `time_s`
    may_be_cut: bool = False  # its frame may have lost its end, and so show some of the picture before
    is_hasty: bool = False  # its frame came sooner after the drawing than the glass is known to follow
    unclear: tuple["Snapshot", ...] = ()  # from the sound frames of this picture that were taken first, in vain

    @classmethod
    def of(cls, decision: Decision, brightness: Floats, shot: Shot) -> "Snapshot":
        """The dots that were decided from this brightness, with the shot's frame and time."""
        return cls(
            decision.dots,
            brightness,
            decision.confidence,
            shot.frame,
            shot.time_s,
            shot.slack_s,
            is_hasty=shot.is_hasty,
        )


class Light(NamedTuple):
    """The dots' brightness in one frame, and what it was measured under."""

    brightness: Floats
    room: float  # the room's light as a multiple of what it was at calibration
    gain: float  # from samples to brightness

    @property
    def unlit_gain(self) -> float:
        """From a change in a dot's unlit level to the brightness that it makes up in this frame."""
        return self.gain * self.room


class Reader:
    """Reads frames of one glass, for as long as neither it nor the camera moves."""

    def __init__(
        self,
        *,
        view: GlassView,
        room: Room,
        levels: DotLevels,
        scale: LuminanceScale,
        reference_level: float,
        reference_spot: Spot,
        slips: SlipDetector,
    ) -> None:
        """The reference LED's level and spot are those at calibration."""
        self.view, self.lattice, self.pitch_px, self.row = view, view.lattice, view.pitch_px, view.row
        self.bloom, self.healthy_dots, self.noise = levels.bloom, levels.healthy_dots, levels.noise
        self.ghosts = levels.ghosts
        self.scale, self.reference_level = scale, reference_level
        self.full: Floats = levels.full * np.float32(scale.gain / reference_level)  # each dot's brightness when lit
        self._strength = np.where(self.healthy_dots, 1, np.minimum(levels.full / levels.typical, 1)).astype(np.float32)
        self.unlit = levels.unlit.copy()  # each dot's sample in the room's light alone
        self._unlit_weight = np.full_like(self.unlit, _CALIBRATION_WEIGHT)  # how many frames each of those is worth
        self._room, self._reference_spot, self._slips = room, reference_spot, slips
        self._lowest_row = int(self.row.centres[:, 1].max(initial=int(self.lattice.frame_rows.max())))
        self._recent_references: list[float] = []

    @property
    def first_scale(self) -> float:
        """What a brightness of 1 reads as on the scale of golden sets with luminance_scale 1."""
        return self.scale.first_scale

    def measure(self, frame: Frame, levels: Floats) -> Light:
        """Each dot's brightness in a frame whose LEDs have these levels.

        Raises `UnreadableFrameError` if the frame clips, or if camera, unit or scene are not as at calibration.
        """
        samples = self.view.sample(frame)
        clipped_dots = np.count_nonzero(samples > CLIPPED)
        if clipped_dots > MOST_CLIPPED_DOTS * samples.size or self.row.middle_level(frame) == WHITE_LEVEL:
            raise OverexposedError(CameraFault.OVEREXPOSED)
        samples -= np.einsum("i,ijk->jk", levels, self.view.led_halos)
        ambient = self._room.measure(self._room.probes.sample(frame), mean_dot=cv2.mean(samples)[0])
        self._check_camera(frame, levels, ambient.factor)
        reference_level = self._steadied(float(levels[REFERENCE]))
        gain = self.scale.gain / reference_level
        brightness = self.bloom.remove((samples - ambient.on(self.unlit)) * np.float32(gain))
        if ambient.misfit < _MOST_MISFIT_OF_A_SLIP:
            drive = brightness / self.full * self.healthy_dots
            if self._slips.has_slipped(frame, drive, reference_level / self.reference_level, ambient.factor):
                raise UnreadableFrameError(CameraFault.SLIPPED)
        if ambient.misfit > _MOST_MISFIT:
            raise UnreadableFrameError(CameraFault.SCENE_CHANGED)
        return Light(brightness, ambient.factor, gain)

    def may_be_cut(self, shot: Shot, surely: bool = False) -> bool:
        """Whether the frame repeats the one before, from the lowest dot or LED down, as one that was cut short does.

        A dark part may repeat by itself, where noise is clipped or compressed away. `surely` asks for a lit part.
        """
        if shot.before is None:
            return False
        if not np.array_equal(shot.frame[self._lowest_row], shot.before[self._lowest_row]):
            return False
        if not surely:
            return True
        glass = box_around(self.lattice.centres, 0)
        is_old = (shot.frame[glass] == shot.before[glass]).all(axis=(1, 2))
        return bool(shot.frame[glass][is_old].max(initial=0) > _LIT_LEVEL)

    def decide(self, brightness: Floats) -> Decision:
        """Which dots are lit, at this brightness."""
        return decide(brightness / self.full, self.healthy_dots, self._strength)

    def learn_where_dark(self, light: Light, decision: Decision) -> None:
        """Measure the unlit levels again where this picture is dark, if a brighter room has magnified their noise."""
        if light.room > _BRIGHTER_ROOM:
            dark = ~widened(decision.dots, _CLEAR_OF_LIT_DOTS) & (np.abs(light.brightness) < _DARK_DRIVE * self.full)
            weight = np.float32(light.room) * dark
            self._unlit_weight += weight
            self.unlit += weight / self._unlit_weight * light.brightness / light.unlit_gain

    def learn_lamp_bands(self, dark_frames: Sequence[Frame]) -> None:
        """Learn the wavelength of flickering lamps' bands from these frames of the dark glass."""
        self._room.learn_bands([self.view.sample_as_is(frame) for frame in dark_frames])

    def learn_dark(self, lights: Sequence[Light]) -> None:
        """Take the unlit levels from these frames of the dark glass, which are more than calibration had."""
        left = np.mean([light.brightness / light.unlit_gain for light in lights], axis=0)
        self.unlit += (left + self.bloom.spread(left)) * self.healthy_dots
        self._unlit_weight[:] = len(lights)

    def _check_camera(self, frame: Frame, levels: Floats, room: float) -> None:
        """Raise unless the reference LED has kept its place, its sharpness and roughly its level."""
        spot = self.row.spot(frame, room * self.reference_level)
        if spot.differs_in_place(self._reference_spot, _MOST_SHIFT_DOTS * self.pitch_px):
            raise UnreadableFrameError(CameraFault.BUMPED)
        if spot.is_softer_than(self._reference_spot, _MOST_ADDED_BLUR_DOTS * self.pitch_px):
            raise UnreadableFrameError(CameraFault.DEFOCUSED)
        if not _LEAST_REFERENCE < levels[REFERENCE] / self.row.reference_level < _MOST_REFERENCE:
            raise UnreadableFrameError(CameraFault.EXPOSURE_CHANGED)

    def _steadied(self, level: float) -> float:
        """The reference LED's level, averaged over the last frames.

        Flickering lamps and compression move it a little in each frame, and the glass's light otherwise.
        """
        recent = self._recent_references[-_STEADIED_FRAMES:]
        self._recent_references = [each for each in recent if abs(each / level - 1) < _STEADY_TOLERANCE] + [level]
        return sum(self._recent_references) / len(self._recent_references)
