"""Which frames of a film can be read, and whether the film is still true without the others."""

import math
from collections.abc import Callable

from vfdrig.vision import faults
from vfdrig.vision.errors import OverexposedError, UnreadableFrameError, _unreadable
from vfdrig.vision.reader import Reader, Reading
from vfdrig.vision.tagging import Shot

_MOST_LOST = 6
_THUMBNAIL_PX = 320


class Sieve:
    def __init__(self, reader: Reader, halve_exposure: Callable[[], object]) -> None:
        self._reader, self._halve_exposure = reader, halve_exposure
        self._lost = 0  # in a row
        self._slipped = 0  # since lit dots were last seen in their place; a dark glass looks the same anywhere

    def read(self, shot: Shot) -> Reading | None:
        """None for a frame to leave out. The reading's `frame` is a thumbnail."""
        try:
            brightness = self._reader.measure(shot.frame, shot.levels).brightness
        except UnreadableFrameError as error:
            self._lost += 1
            self._slipped += str(error) == faults.SLIPPED
            if _MOST_LOST in (self._lost, self._slipped):
                raise _unreadable(faults.of_frames([shot.frame]) or str(error)) from None
            if self._lost == _MOST_LOST // 2 and isinstance(error, OverexposedError):
                self._halve_exposure()
            return None
        decision, step = self._reader.decide(brightness), math.ceil(shot.frame.shape[1] / _THUMBNAIL_PX)
        self._lost = 0
        if self._slipped and (decision.dots & self._reader.sound).any():
            self._slipped = 0
        thumbnail = shot.frame[::step, ::step].copy()
        return Reading(decision.dots, brightness, decision.confidence, thumbnail, shot.time_s, shot.slack_s)

    def confirm(self) -> None:
        """At the film's end. One corrupt frame can look like a slip, but two do not."""
        if self._slipped > 1:
            raise _unreadable(faults.SLIPPED)
