"""Getting a fresh, whole frame of each picture, however many stale frames the camera holds.

A tag LED is lit only while a finished picture stands on the glass. This module decides when to draw, when to light a
tag and when to take a frame. `tag_ledger` decides which frames count.
"""

import logging
import math
from collections import Counter, deque
from collections.abc import Callable, Sequence

from vfdrig.clock import Clock
from vfdrig.errors import RigError
from vfdrig.vision.camera import PATIENCE_FRAMES, Camera, Lag, Phase
from vfdrig.vision.imaging import Settling
from vfdrig.vision.leds.lateness import Lateness
from vfdrig.vision.leds.led_row import GLIMPSED, UNLIT, Switch
from vfdrig.vision.leds.reference import TAG_LEDS, Reference
from vfdrig.vision.leds.shutter import Draw, Shutter
from vfdrig.vision.leds.tag_ledger import Shot, TagLedger, Turn

log = logging.getLogger(__name__)

TAG_PATIENCE_S = 0.8  # for a tag to show
_TAG_PATIENCE_FRAMES = 8  # a slow host must also have looked at so many, besides those that settling takes
_LATE_FRAMES = 6  # after so many, a tag that has not shown is taken for missed
_REMEMBERED_RISES = 3  # one for each picture of a calibration

_WORTH_PROBING = 10  # pictures, to win back the time spent on finding the camera's phase
_PROBING_TAGS = 7
_LAG_DOUBT_S = 0.004  # a frame is decoded if it could show a tag at this much less lag than is known
_USB_JITTER_S = 0.0015  # of a draw and a tag together
_OVERFLOW_PERIODS = 2.5  # after so long without a grab, the camera's queue may be full

# Fitting the decoding of frames in between draws:
_AT_ONCE_S = 1e-4
_DRAWING_MEMORY = 0.9  # the share of the longest draw's time that is remembered after each draw
_QUEUED_PERIODS = 0.9  # a frame may wait so long for its reader
_MUST_FIT, _MUST_FIT_WITH_NO_TAG_FREE = 0.8, 0.3  # the share of the decoding that must end before the next step


class Tagger:
    """Draws pictures, lights a tag for each, and collects the frames that show them."""

    def __init__(
        self,
        camera: Camera,
        switch: Switch,
        clock: Clock,
        row: Reference,
        settling: Settling,
        retries: Counter[str] | None = None,
        lateness: Lateness | None = None,
    ) -> None:
        self.lateness = lateness or Lateness()
        self.camera, self.row, self.settling = camera, row, settling
        self.switch, self.clock = switch, clock
        self.shutter, self.phase = Shutter(camera, row), Phase(camera)
        self.ledger = TagLedger(camera, row, settling, self.shutter, self.phase)
        self.rises: deque[list[float]] = deque(maxlen=_REMEMBERED_RISES)  # `Turn.rising` of the last bursts
        self.stale_frames = 0  # how many came before the last burst's picture
        self.idle_s = 0.0  # for which that picture may have stood, with its tag lit, before its first exposure
        self.shown_s = 0.0  # from the start of its drawing until its first frame came
        self._retries = Counter[str]() if retries is None else retries
        self._decodes_all = False  # some blending moves on only with the frames that are decoded
        self._decoding_s = 0.0  # of the last frame
        self._drawing_s = 0.0  # of the longest recent picture
        self._last_drawing_s = self._switching_s = 0.0  # of the last picture, and of the last tag
        self._out_s, self._out_tag = -math.inf, 0  # when a tag went out whose frame may still be being exposed

    def shoot_one(self, draw: Draw) -> Shot:
        """One frame of one picture."""
        return self.burst(draw, 1)[0]

    def burst(
        self, draw: Draw, count: int, hold_frames: int | None = None, at_the_earliest: bool = False
    ) -> list[Shot]:
        """Consecutive frames of one picture, whose tag stays lit until they have come.

        The picture first stands for `hold_frames`: by default, until its dots can be told apart. With
        `at_the_earliest`, a short draw is put off, so that the first frame is exposed as soon after it as is allowed.
        """
        if hold_frames is None:
            hold_frames = self.settling.hold_frames(for_brightness=False)
        try:
            if at_the_earliest:
                self._pass(self.phase.wait_for_exposure_s(self._soonest_tag_s()))
            stands_s = self._draw(draw)
            began_s = self.clock.now() - self._last_drawing_s
            turn = self._hold_and_light(stands_s, count, hold_frames)
            self.stale_frames = self._take_until(lambda: not turn.waiting) - count
            self.rises.append(turn.rising)
            self.idle_s = self.phase.exposure_began_by_s(turn.shots[0].time_s) - turn.lit_s
            self.shown_s = turn.shots[0].time_s - began_s
        finally:
            self.tags_off()
        return turn.shots

    def shoot_each(self, draws: Sequence[Draw], count: int, hold_frames: int) -> list[list[Shot]]:
        """`count` frames of each picture after it has stood for `hold_frames`, or none of one that was missed.

        Each picture is held just long enough, and the next is drawn while its frames are on their way. The last is
        held until it is seen.
        """
        may_probe = len(draws) > _WORTH_PROBING
        try:
            turns = [self._flash(draw, count, hold_frames, may_probe) for draw in draws[:-1]]
            # A picture that is known to be missed is cheapest to show again now.
            for index, turn in enumerate(turns):
                if turn.waiting and turn not in self.ledger.turns:
                    self._count_miss(turn)
                    turns[index] = self._flash(draws[index], count, hold_frames, may_probe=False)
        except RigError:
            self.tags_off()
            raise
        last = self.burst(draws[-1], count, hold_frames)
        for turn in turns:
            if turn.waiting:
                self._count_miss(turn)
        return [*([] if turn.waiting else turn.shots for turn in turns), last]

    def flash(self, draw: Draw, count: int, hold_frames: int) -> Turn:
        """Have one picture exposed. The turn gets its shots, if it does, when later frames are taken."""
        try:
            turn = self._flash(draw, count, hold_frames, may_probe=False)
        except RigError:
            self.tags_off()
            raise
        self.await_shutter()
        return turn

    def await_shutter(self) -> None:
        """Wait until the glass has been exposed for the last tag that went out, and so may be changed."""
        _, bottom = self.shutter.glass_rows
        self._pass(self._out_s + max(self.shutter.after_tag_s(bottom, self._out_tag), 0) - self.clock.now())

    def light_tag(self, wanted: int = 1) -> Turn:
        """Light a tag that no frame on its way can show, and leave it lit."""
        if self.ledger.is_full:
            self._free_a_tag()
        asked_s = self.clock.now()
        self.switch(True, self.ledger.next_tag)
        self._switching_s = self.clock.now() - asked_s
        return self.ledger.open_turn(wanted, asked_s, lit_s=self.clock.now())

    def tags_off(self) -> None:
        """Leave only the reference LED lit."""
        self.switch(True, None)

    def measure_lag(self) -> Lag | None:
        """Find the camera's lag on the LEDs alone. It ends on a frame with no tag, so another Tagger can take over."""
        for _ in range(_PROBING_TAGS):
            self._hold_and_light(self.clock.now(), wanted=1, hold_frames=0, may_probe=True)
            self._take_until(lambda: not self.ledger.newest.waiting)
        self.tags_off()
        for _ in range(PATIENCE_FRAMES):
            frame = self.camera.next_frame()
            if frame is not None and self.row.levels(frame)[TAG_LEDS].max() < GLIMPSED:
                lag = self.phase.lag().uncrossed()
                return lag if lag.is_bounded else None
        raise self.ledger.unseen_tag_error()

    def count_retry(self, reason: str) -> None:
        """Note that a frame or a picture has to be taken again. The run's record lists the reasons."""
        log.info("retry: %s", reason)
        self._retries[reason] += 1

    def _count_miss(self, turn: Turn) -> None:
        if self.camera.arrivals.lost > turn.lost_before:
            self.count_retry("the camera dropped a frame")
        else:
            self.count_retry("no frame caught the picture")

    def _flash(self, draw: Draw, count: int, hold_frames: int, may_probe: bool) -> Turn:
        """Show a picture and its tag for just as long as `count` exposures take. Their frames come later."""
        camera = self.camera
        stands_s = self._draw(draw)
        # A full queue drops frames that have already begun, so after a long draw no timed hold is safe.
        overflowed = not hold_frames and self.clock.now() - camera.ready_s > _OVERFLOW_PERIODS * camera.period_s
        turn = self._hold_and_light(stands_s, count, hold_frames, may_probe)
        if overflowed:
            self._take_until(lambda: not turn.waiting)
        else:
            skew_s = self.shutter.skew_s(turn.tag)
            more_s = (count - 1 + self.settling.tag_frames + self.ledger.late_frames) * camera.period_s
            self._pass(self.phase.exposed_by_s(turn.lit_s - skew_s) + skew_s + more_s - self.clock.now())
        self.tags_off()
        if turn.waiting:
            self._out_s, self._out_tag = self.clock.now(), turn.tag
        return turn

    def _draw(self, draw: Draw) -> float:
        """Draw, once the shutter has left the glass. Returns from when a frame with the next tag shows the picture."""
        self.await_shutter()
        began_s = self.clock.now()
        draw()
        self._last_drawing_s = self.clock.now() - began_s
        self._drawing_s = max(self._last_drawing_s, _DRAWING_MEMORY * self._drawing_s)
        self.ledger.hasty_until_s = self.clock.now() + self.lateness.haste_s
        return self.clock.now() + self._lead_s()

    def _lead_s(self) -> float:
        """How long before the next tag a drawing must be finished."""
        top, _ = self.shutter.glass_rows
        return max(-self.shutter.after_tag_s(top, self.ledger.next_tag), 0) + self.lateness.wait_s

    def _soonest_tag_s(self) -> float:
        """When the next tag would be lit, after a draw that began now and took as long as the last."""
        busy_s = self._last_drawing_s + self._switching_s + _USB_JITTER_S
        standing_s = self._lead_s() + UNLIT * self.camera.exposure_s
        return self.clock.now() + busy_s + standing_s - self.shutter.skew_s(self.ledger.next_tag)

    def _hold_and_light(self, stands_s: float, wanted: int, hold_frames: int, may_probe: bool = False) -> Turn:
        """Let the picture that stands from `stands_s` on settle, and then light a tag."""
        camera = self.camera
        self._decodes_all = bool(hold_frames or self.settling.tag_frames)
        self._pass(stands_s + hold_frames * camera.period_s + UNLIT * camera.exposure_s - self.clock.now())
        if may_probe:
            self._pass(self.phase.probe_delay_s(self.clock.now() - self.shutter.skew_s(self.ledger.next_tag)))
        return self.light_tag(wanted)

    def _free_a_tag(self) -> None:
        """Take frames until one shows a later tag than the oldest. If none does, light the newest again."""
        ledger = self.ledger
        for _ in range(_LATE_FRAMES):
            if ledger.is_full and self.camera.ready_s < self._out_s + self.phase.lag().most_s:
                self._take()
        if ledger.is_full:
            self.switch(True, ledger.repeat_newest().tag)
            self._take_until(lambda: not ledger.is_full)

    def _pass(self, seconds: float) -> None:
        """Let this much time go by, and take the frames that fall due, so that the queue never fills."""
        camera, until_s = self.camera, self.clock.now() + max(seconds, 0)
        while self._wants_frames() and (due_s := camera.ready_s + camera.period_s) <= until_s:
            if not self._has_time_to_decode(due_s, until_s):
                break
            self._take()
        self.clock.sleep(max(until_s - self.clock.now(), 0))

    def _wants_frames(self) -> bool:
        return self._decodes_all or any(turn.waiting for turn in self.ledger.turns)

    def _has_time_to_decode(self, due_s: float, until_s: float) -> bool:
        """Whether to take the frame that is due before the next step, which is planned for `until_s`.

        Decoding that would end late is put off, unless the frame cannot wait, or the next tag must wait for it anyway.
        """
        camera = self.camera
        can_wait = camera.queues_frames and until_s + self._drawing_s < due_s + _QUEUED_PERIODS * camera.period_s
        if not can_wait:
            must_fit = 0.0
        elif self.ledger.is_full:
            must_fit = _MUST_FIT_WITH_NO_TAG_FREE
        else:
            must_fit = _MUST_FIT
        return max(due_s, self.clock.now()) + must_fit * self._decoding_s <= until_s + _AT_ONCE_S

    def _take_until(self, done: Callable[[], bool]) -> int:
        """Take frames while the newest tag stays lit, and return how many it took."""
        give_up_s = self.clock.now() + TAG_PATIENCE_S
        most_frames = _TAG_PATIENCE_FRAMES + 2 * self.settling.tag_frames + self.ledger.newest.wanted
        frames = 0
        self.ledger.still_lit = self.ledger.newest
        try:
            while not done():
                if frames >= most_frames and self.clock.now() > give_up_s:
                    raise self.ledger.unseen_tag_error()
                self._take()
                frames += 1
        finally:
            self.ledger.still_lit = None
        return frames

    def _take(self) -> None:
        """Grab a frame, and decode it, which is the dear part, unless it was exposed before any awaited tag was lit."""
        camera = self.camera
        camera.grab()
        least_lag_s = max(min(self.phase.lag()) - _LAG_DOUBT_S, 0)
        exposed_by_s = camera.ready_s + camera.arrivals.slack_s - max(least_lag_s, camera.exposure_s)
        if self._decodes_all or any(turn.waiting and exposed_by_s > turn.asked_s for turn in self.ledger.turns):
            began_s = self.clock.now()
            self.ledger.note(camera.retrieve())
            self._decoding_s = self.clock.now() - began_s
