"""Fresh frames without LEDs: one counts if it became ready long enough after its picture was drawn.

The lag is measured on the glass, and so holds the glass's own delay and the shutter's way across it.
"""

from collections import Counter
from collections.abc import Sequence

from vfdrig.clock import Clock
from vfdrig.errors import RigError
from vfdrig.vision.camera import LONGEST_QUEUE_FRAMES, Camera, Lag, Phase
from vfdrig.vision.errors import CameraFault, UnseenTagError
from vfdrig.vision.imaging import GREEN, Floats, Frame, Settling
from vfdrig.vision.leds import diagnosis
from vfdrig.vision.leds.lateness import Lateness
from vfdrig.vision.leds.led_row import led_of
from vfdrig.vision.leds.reference import Reference
from vfdrig.vision.leds.shutter import Draw, Shutter
from vfdrig.vision.leds.tag_ledger import Shot, TagLedger, Turn
from vfdrig.vision.leds.tagging import Tagger

_LIT_LEVEL = 100  # a frame with a pixel above it is too noisy to come twice; a dark one may


def no_leds(reference: bool, tag: int | None) -> None:
    """The `Switch` of a bench that has none."""


class _MeasuredShutter(Shutter):
    """A shutter whose way across the glass is part of the measured lag."""

    def after_tag_s(self, frame_row: float, tag: int) -> float:
        return 0.0

    def skew_s(self, tag: int) -> float:
        return 0.0


class _TimedLedger(TagLedger):
    """Credits a frame to the newest turn, if all of it was exposed after that began. A turn's tag is only a moment."""

    def __init__(
        self, camera: Camera, row: Reference, settling: Settling, shutter: Shutter, phase: Phase, lag: Lag
    ) -> None:
        super().__init__(camera, row, settling, shutter, phase)
        self._lag, self._measured_at_s = lag, camera.exposure_s
        self._frames = 0  # since the newest turn began

    def open_turn(self, wanted: int, asked_s: float, lit_s: float) -> Turn:
        self.turns.clear()
        self._frames = 0
        return super().open_turn(wanted, asked_s, lit_s)

    def note(self, frame: Frame | None) -> Floats | None:
        self.recent.append(frame)
        self._frames += 1
        if frame is None or not self.turns or self._is_frozen(frame):
            return None
        camera, turn, levels = self.camera, self.newest, self.row.levels(frame)
        # Even a frame that cannot be dated is no older than a full queue.
        by_count_s = (self._frames - LONGEST_QUEUE_FRAMES - 1) * camera.period_s
        age_s = max(camera.ready_s - camera.arrivals.slack_s - turn.lit_s, by_count_s) - self._lag.most_s
        whole_s = max(camera.exposure_s, self._measured_at_s) + self.settling.tag_frames * camera.period_s
        if turn.waiting and age_s >= whole_s:
            turn.shots.append(self.shot_of(frame, levels.copy(), turn))
            self.on_shot(turn.shots[-1])
        levels[led_of(turn.tag)] = self.row.reference_level * (age_s >= 0)
        return levels

    def lag(self) -> Lag:
        return self._lag

    def unseen_tag_error(self) -> RigError:
        return UnseenTagError(str(diagnosis.of_frames(self.recent) or CameraFault.CORRUPT))

    def _is_frozen(self, frame: Frame) -> bool:
        return self.camera.is_repeating and bool(frame[..., GREEN].max() > _LIT_LEVEL)


class TimedTagger(Tagger):
    """A `Tagger` that goes by the clock. It holds each picture until its frames have come."""

    def __init__(
        self,
        camera: Camera,
        clock: Clock,
        row: Reference,
        settling: Settling,
        lag: Lag,
        retries: Counter[str],
        lateness: Lateness,
    ) -> None:
        super().__init__(camera, no_leds, clock, row, settling, retries, lateness)
        self.shutter = _MeasuredShutter(camera, row)
        self.ledger = _TimedLedger(camera, row, settling, self.shutter, self.phase, lag)

    def shoot_each(self, draws: Sequence[Draw], count: int, hold_frames: int) -> list[list[Shot]]:
        return [self.burst(draw, count, hold_frames) for draw in draws]

    def flash(self, draw: Draw, count: int, hold_frames: int) -> Turn:
        self.burst(draw, count, hold_frames)
        return self.ledger.newest
