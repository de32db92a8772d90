"""Getting a fresh, whole frame of each picture, however many stale frames the camera holds.

A tag LED is lit only while a finished picture stands on the glass, so a frame that shows the tag at full brightness
shows that picture. A tag is used again only when a frame has shown a later one, since frames arrive in order.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vfdrig.clock import Clock
from vfdrig.errors import RigError
from vfdrig.vision import faults
from vfdrig.vision._settling import Settling
from vfdrig.vision.camera import Camera
from vfdrig.vision.errors import OverexposedError, _UnseenTagError
from vfdrig.vision.leds import TAGS, UNLIT, WHOLE, LedRow, Switch
from vfdrig.vision.light import Floats, Frame
from vfdrig.vision.phase import Phase

Draw = Callable[[], None]

PATIENCE_S = 0.8  # for a tag to show
_WORTH_PROBING = 10  # pictures, to win back the time spent on finding the camera's phase
_LAG_DOUBT_S = 0.004
_LATE_FRAMES = 6  # after so many, a tag that has not shown is taken for missed


@dataclass(frozen=True)
class Shot:
    frame: Frame
    levels: Floats  # of the four LEDs
    time_s: float
    slack_s: float = 0.0  # the true time is within this much


@dataclass
class _Turn:
    """One lighting of a tag."""

    tag: int
    lit_s: float
    wanted: int
    asked_s: float  # it came on between this and `lit_s`, which a stall of the host moves apart
    lost_before: int  # the camera's count of lost frames
    rising: list[float] = field(default_factory=list)  # its share in each frame that showed it in part
    relit: bool = False  # then a frame may show either lighting, and says nothing of the lag
    last_share: float = 0.0
    shots: list[Shot] = field(default_factory=list)
    least_lag_s: float = 0.0  # what the frames so far say of the camera's lag
    most_lag_s: float = math.inf

    @property
    def waiting(self) -> bool:
        return len(self.shots) < self.wanted


class Tagger:
    def __init__(
        self, camera: Camera, switch: Switch, clock: Clock, row: LedRow, settling: Settling | None = None
    ) -> None:
        self._camera, self._switch, self._clock, self._row = camera, switch, clock, row
        self.settling = settling or Settling()
        self.retries = Counter[str]()
        self.rises: deque[list[float]] = deque(maxlen=3)  # `rising` of the last pictures that were waited for
        self._late_frames = 0  # that tags have turned out to need, beyond those that were measured
        self._watches_all = False  # some blending moves on only with the frames that are decoded
        self._turns: deque[_Turn] = deque()  # those that frames may still show, oldest first
        self._recent: deque[Frame | None] = deque(maxlen=8)
        self._waited_for: _Turn | None = None  # its tag is still lit, so no frame shows it going out
        self._next_tag = 0
        self._phase = Phase(camera)
        self.forget_glass()
        self.stale_frames = 0  # how many came before the last picture that was waited for

    def set_glass_rows(self, top: float, bottom: float) -> None:
        """A rolling shutter exposes the glass before or after the LEDs, by up to a frame period for the whole frame."""
        led_rows = self._row.centres[:, 1]
        self._rows_above = max(float(led_rows.max()) - top, 0) / self._row.frame_height
        self._rows_below = max(bottom - float(led_rows.min()), 0) / self._row.frame_height

    def forget_glass(self) -> None:
        self.set_glass_rows(0, self._row.frame_height)

    def shoot(self, draws: Sequence[Draw]) -> list[Shot | None]:
        """Hold each picture just long enough for one frame, and the last until it is seen. None is a missed one."""
        return [shots[0] if shots else None for shots in self.shoot_runs(draws, 1, self.settling.hold_frames(False))]

    def shoot_runs(self, draws: Sequence[Draw], count: int, hold_frames: int) -> list[list[Shot]]:
        """Like `shoot`, with `count` frames of each picture, or none, after it has stood for `hold_frames`."""
        turns: dict[int, _Turn] = {}
        try:
            for index, draw in enumerate(draws[:-1]):
                turns[index] = self._flash(draw, count, hold_frames, may_probe=len(draws) > _WORTH_PROBING)
            # A picture that is known to be missed is cheapest to show again now.
            for index, turn in list(turns.items()):
                if turn.waiting and not any(turn is other for other in self._turns):
                    self._count_miss(turn.lost_before)
                    turns[index] = self._flash(draws[index], count, hold_frames)
        except RigError:
            self._switch(True, None)
            raise
        last = self.burst(draws[-1], count, hold_frames)
        for turn in turns.values():
            if turn.waiting:
                self._count_miss(turn.lost_before)
        return [*([] if turn.waiting else turn.shots for turn in turns.values()), last]

    def _count_miss(self, lost_before: int) -> None:
        dropped = self._camera.arrivals.lost > lost_before
        self.retries["the camera dropped a frame" if dropped else "no frame caught the picture"] += 1

    def shoot_one(self, draw: Draw) -> Shot:
        return self.burst(draw, 1)[0]

    def burst(self, draw: Draw, count: int, hold_frames: int | None = None) -> list[Shot]:
        """Consecutive frames of one picture. By default it first stands until its dots can be told apart."""
        try:
            draw()
            turn = self._begin(count, self.settling.hold_frames(False) if hold_frames is None else hold_frames)
            self.stale_frames = self._wait(lambda: not turn.waiting) - count
            self.rises.append(turn.rising)
        finally:
            self._switch(True, None)
        return turn.shots

    def _flash(self, draw: Draw, count: int, hold_frames: int, may_probe: bool = False) -> _Turn:
        camera = self._camera
        draw()
        # A full queue drops frames that have already begun, so after a long draw no timed hold is safe.
        overflowed = not hold_frames and self._clock.now() - camera.ready_s > 2.5 * camera.period_s
        turn = self._begin(count, hold_frames, may_probe)
        if overflowed:
            self._wait(lambda: not turn.waiting)
        else:
            more_s = (count - 1 + self.settling.tag_frames + self._late_frames) * camera.period_s
            self._pass(self._phase.exposed_by_s(turn.lit_s) + more_s - self._clock.now())
        self._switch(True, None)
        if turn.waiting:
            self._pass(self._rows_below * camera.period_s)
        return turn

    def lag_s(self) -> tuple[float, float]:
        """Bounds on the time from the end of an exposure to its frame's arrival, once a marked tag has shown."""
        turn, (least_s, most_s) = self._turns[-1], self._phase.lag_s()
        if max(least_s, turn.least_lag_s) <= min(most_s, turn.most_lag_s):
            return max(least_s, turn.least_lag_s), min(most_s, turn.most_lag_s)
        return min(turn.least_lag_s, turn.most_lag_s), max(turn.least_lag_s, turn.most_lag_s)

    def mark(self) -> tuple[int, float]:
        """Light a tag that no frame on its way can show, and leave it lit. Returns the tag and the time."""
        turn = self._light(1)
        return turn.tag, turn.lit_s

    def note(self, frame: Frame | None) -> Floats | None:
        """Account for a frame that someone else has taken. Returns its LED levels."""
        self._recent.append(frame)
        if frame is None:
            return None
        levels = self._row.levels(frame)
        if not 0.5 < levels[0] / self._row.reference < 2:
            return levels
        tags = levels[1:] / levels[0]
        self._time(tags)
        tag, second = np.argsort(-tags)[:2]
        if tags[tag] < 0.4 or tags[second] > 0.2 or all(turn.tag != tag for turn in self._turns):
            return levels
        while self._turns[0].tag != tag:
            gone = self._turns.popleft()
            if gone.waiting and gone.lost_before == self._camera.arrivals.lost:
                self._phase.missed()
                if self.settling.tag_frames and gone.rising:
                    self._late_frames = min(self._late_frames + 1, 2)
        turn = self._turns[0]
        # At another exposure than it was found with, a tag's full level is a few percent unsure.
        risen = bool(turn.shots) or abs(tags[tag] - turn.last_share) < 0.02
        steady = self._waited_for is turn and risen and 0.8 < tags[tag] < 1.25
        turn.last_share = float(tags[tag])
        if turn.waiting and (steady or WHOLE < tags[tag] < 1.15):
            if not (turn.shots or turn.relit):
                self._phase.caught(turn.least_lag_s, turn.most_lag_s)
            turn.shots.append(Shot(frame, levels, self._camera.ready_s))
        return levels

    def levels(self, frame: Frame) -> Floats:
        return self._row.levels(frame)

    def fault(self) -> RigError:
        cause = faults.of_leds(self._recent, self._row)
        return OverexposedError(cause) if cause == faults.OVEREXPOSED else _UnseenTagError(cause)

    def _time(self, tags: Floats) -> None:
        """A frame that shows a share of a new tag was exposed for that share after the tag was lit."""
        camera = self._camera
        slack_s = camera.arrivals.slack_s
        # Blending too shows a tag in part, and then only a tag that is quite dark says that it was lit too late.
        too_late = UNLIT if self.settling.tag_frames else WHOLE
        for turn in self._turns:
            share = min(max(float(tags[turn.tag]), 0), 1)
            lag_s = camera.ready_s - share * camera.exposure_s
            unbounded = turn.most_lag_s == math.inf  # also after its first frame, if a stall left that undated
            if share > 2 * UNLIT and (unbounded or not turn.shots):
                turn.most_lag_s = min(turn.most_lag_s, lag_s - turn.asked_s + slack_s)
            if not turn.shots:
                if share < too_late and unbounded:
                    turn.least_lag_s = max(turn.least_lag_s, lag_s - turn.lit_s - slack_s)
                if 2 * UNLIT < share < WHOLE:
                    turn.rising.append(share)

    def _begin(self, wanted: int, hold_frames: int, may_probe: bool = False) -> _Turn:
        camera = self._camera
        self._watches_all = bool(hold_frames or self.settling.tag_frames)
        self._pass((self._rows_above + hold_frames) * camera.period_s + UNLIT * camera.exposure_s)
        if may_probe:
            self._pass(self._phase.probe_delay_s(self._clock.now()))
        return self._light(wanted)

    def _light(self, wanted: int) -> _Turn:
        for _ in range(_LATE_FRAMES):
            if len(self._turns) == TAGS:
                self._take()
        if len(self._turns) == TAGS:
            # Light the newest again until it shows. Its picture has gone, so that is another turn.
            self._turns[-1] = replace(self._turns[-1], wanted=1, shots=[], rising=[], relit=True)
            self._switch(True, self._turns[-1].tag)
            self._wait(lambda: len(self._turns) < TAGS)
        asked_s = self._clock.now()
        self._switch(True, self._next_tag)
        self._turns.append(_Turn(self._next_tag, self._clock.now(), wanted, asked_s, self._camera.arrivals.lost))
        self._next_tag = (self._next_tag + 1) % TAGS
        return self._turns[-1]

    def _pass(self, seconds: float) -> None:
        """Let this much time go by, and take the frames that fall due, so that the queue never fills."""
        until_s = self._clock.now() + seconds
        while max(self._camera.ready_s + self._camera.period_s, self._clock.now()) <= until_s and self._turns_wait():
            self._take()
        self._clock.sleep(max(until_s - self._clock.now(), 0))

    def _turns_wait(self) -> bool:
        return self._watches_all or any(turn.waiting for turn in self._turns)

    def _wait(self, done: Callable[[], bool]) -> int:
        give_up_s = self._clock.now() + PATIENCE_S
        frames, turn = 0, self._turns[-1]
        self._waited_for = turn
        try:
            while not done():
                if frames >= 8 + 2 * self.settling.tag_frames + turn.wanted and self._clock.now() > give_up_s:
                    raise self.fault()
                self._take()
                frames += 1
        finally:
            self._waited_for = None
        return frames

    def _take(self) -> None:
        self._camera.grab()
        # Decoding is the dear part, and a frame is of no use if it was exposed before an awaited tag was lit.
        least_lag_s = max(min(self._phase.lag_s()) - _LAG_DOUBT_S, 0)
        filled_s = self._camera.ready_s + self._camera.arrivals.slack_s - max(least_lag_s, self._camera.exposure_s)
        if self._watches_all or any(turn.waiting and filled_s > turn.asked_s for turn in self._turns):
            self.note(self._camera.retrieve())
