"""Reading a film: which of its frames can be read, and whether it is still true without the others."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np

from vfdrig.errors import RigError
from vfdrig.vision.calibration import Light, Reader, Snapshot
from vfdrig.vision.errors import CameraFault, OverexposedError, UnreadableFrameError, lasting_error
from vfdrig.vision.imaging import FAINT_DRIVE, LOWEST_LUMINANCE, Decision, Frame
from vfdrig.vision.leds import Draw, Shot, Tagger, diagnosis, halve_exposure
from vfdrig.vision.reading.film_shots import film_shots

log = logging.getLogger(__name__)

_MOST_LOST_FRAMES = 6
_THUMBNAIL_WIDTH_PX = 320
_NOISE_REACH = 3  # upwards, as a multiple of downwards: a tone curve stretches the bright side
_FEW = 0.01  # of the dots
_TOO_FAINT_DRIVE = 0.8 * LOWEST_LUMINANCE  # for a lit area
_MOST_FROM_LAMPS, _NEIGHBOURHOOD_DOTS = 2, 5


class FilmReader:
    """Takes and reads one film. Its frames cannot be taken again, so spoiled ones are left out."""

    def __init__(self, tagger: Tagger, reader: Reader, on_frame: Callable[[Frame], None]) -> None:
        self._tagger, self._reader, self._on_frame = tagger, reader, on_frame
        self._lost_frames = 0  # in a row
        self._slipped_frames = 0  # since lit dots were last seen in their place; a dark glass looks the same anywhere

    def film(
        self, seconds: float, start: Draw, every: int, until: Callable[[Sequence[Snapshot]], bool] | None
    ) -> list[Snapshot]:
        """See `Viewer.film`."""
        snapshots: list[Snapshot] = []
        has_enough = False

        def goes_on(time_s: float) -> bool:
            return time_s <= seconds and not has_enough

        for shot in film_shots(self._tagger, start, goes_on, every):
            if snapshot := self._read(shot):
                snapshots.append(snapshot)
                has_enough = until is not None and until(snapshots)
        self._check_end()
        if not snapshots:
            raise RigError(f"no frame of a {seconds:g} s film could be read; {CameraFault.CORRUPT}")
        log.debug("filmed %d frames over %.2f s", len(snapshots), snapshots[-1].time_s)
        return snapshots

    def _check_end(self) -> None:
        """Raise if the camera froze or the unit slipped during the film."""
        # A frozen camera would have filmed a still picture, so it must show one more tag.
        while self._read(self._tagger.shoot_one(lambda: None)) is None:
            pass
        if self._slipped_frames > 1:  # one corrupt frame can look like a slip, but two do not
            raise lasting_error(CameraFault.SLIPPED)

    def _read(self, shot: Shot) -> Snapshot | None:
        """The shot's snapshot, whose frame is a thumbnail, or None for a frame to leave out."""
        self._on_frame(shot.frame)
        try:
            if self._reader.may_be_cut(shot, surely=True):
                raise UnreadableFrameError(CameraFault.CORRUPT)
            light = self._reader.measure(shot.frame, shot.levels)
        except UnreadableFrameError as error:
            self._lose(shot, error)
            return None
        decision = self._decide(light)
        self._lost_frames = 0
        if self._slipped_frames and (decision.dots & self._reader.healthy_dots).any():
            self._slipped_frames = 0
        step = math.ceil(shot.frame.shape[1] / _THUMBNAIL_WIDTH_PX)
        return Snapshot.of(decision, light.brightness, replace(shot, frame=shot.frame[::step, ::step].copy()))

    def _lose(self, shot: Shot, error: UnreadableFrameError) -> None:
        """Count a spoiled frame, and raise if there have been too many."""
        log.info("left a frame out of a film: %s", error)
        self._lost_frames += 1
        if error.fault is CameraFault.SLIPPED:
            self._slipped_frames += 1
        if _MOST_LOST_FRAMES in (self._lost_frames, self._slipped_frames):
            raise lasting_error(diagnosis.of_frames([shot.frame]) or error.fault) from None
        if self._lost_frames == _MOST_LOST_FRAMES // 2 and isinstance(error, OverexposedError):
            halve_exposure(self._tagger.camera, self._tagger.row)

    def _decide(self, light: Light) -> Decision:
        """Which dots are lit. In an unclear frame, faint light that may be the lamps' or mere noise counts as unlit."""
        reader = self._reader
        decision = reader.decide(light.brightness)
        if not decision.doubtful:
            return decision
        drive = light.brightness / reader.full
        faint = decision.dots & (drive < FAINT_DRIVE)
        of_room = reader.unlit * light.unlit_gain
        # A lamp's crest, over the trough that calibration saw, adds more than the room's whole light, but evenly.
        around = cv2.medianBlur(drive.astype(np.float32), _NEIGHBOURHOOD_DOTS)
        is_even = (drive - around < LOWEST_LUMINANCE / 2) & (around < _TOO_FAINT_DRIVE)
        unreal = faint & (light.brightness < of_room * np.where(is_even, _MOST_FROM_LAMPS, 1))
        # Noise shows by how far it reaches below zero. It lifts a few dots, where a dim picture lights many.
        noisy = faint & ~unreal & (drive < -_NOISE_REACH * float((drive * reader.healthy_dots).min()))
        if noisy.mean() < _FEW:
            unreal |= noisy
        return decision._replace(dots=decision.dots & ~unreal, confidence=decision.confidence * ~unreal)
