"""Which lighting of a tag each frame shows, and what that says of the camera's lag.

A frame that shows a tag at full brightness shows the picture that stood while the tag was lit. Frames arrive in order,
so once a frame shows a later tag, no frame will show an earlier one, and that tag can be used again.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from vfdrig.errors import RigError
from vfdrig.vision.camera import Camera, Lag, Phase
from vfdrig.vision.errors import CameraFault, OverexposedError, UnseenTagError
from vfdrig.vision.imaging import Floats, Frame, Settling
from vfdrig.vision.leds import diagnosis
from vfdrig.vision.leds.led_row import GLIMPSED, UNLIT, WHOLE
from vfdrig.vision.leds.reference import REFERENCE, TAG_LEDS, TAGS, Reference
from vfdrig.vision.leds.shutter import Shutter

_LEAST_REFERENCE, _MOST_REFERENCE = 0.5, 2  # of the level that it should have; beyond, a frame says nothing of tags
# Tags' levels, as shares of the reference LED's:
_LEAST_SHOWN, _MOST_OF_ANOTHER = 0.4, 0.2  # for a frame to show one tag and no other
_MOST_WHOLE = 1.15
# At another exposure than it was found with, a tag's full level is a few percent unsure. So one that is still lit
# counts within these wider bounds, once it rises by less than the last from frame to frame.
_LEAST_STEADY, _MOST_STEADY, _STEADY_RISE = 0.8, 1.25, 0.02
_MOST_LATE_FRAMES = 2


@dataclass(frozen=True, eq=False)
class Shot:
    """A frame that is known to show a certain picture."""

    frame: Frame
    levels: Floats  # of the four LEDs
    time_s: float
    slack_s: float = 0.0  # the true time is within this much
    before: Frame | None = None  # over which it was decoded, and which shows through if it was cut short
    is_hasty: bool = False  # it came sooner after the drawing than the glass is known to follow


@dataclass(eq=False)
class Turn:
    """One lighting of a tag, and the frames that have shown it."""

    tag: int
    wanted: int  # frames
    asked_s: float  # it came on between this and `lit_s`, which a stall of the host moves apart
    lit_s: float
    lost_before: int  # the camera's count of lost frames when it was lit
    hasty_until_s: float  # a frame that arrives sooner may have been exposed before the glass showed the picture
    shots: list[Shot] = field(default_factory=list)
    rising: list[float] = field(default_factory=list)  # its share in each frame that showed it in part
    last_share: float = 0.0
    lag: Lag = field(default_factory=Lag)  # what its frames so far say
    relit: bool = False  # then a frame may show either lighting, and says nothing of the lag

    @property
    def waiting(self) -> bool:
        return len(self.shots) < self.wanted


class TagLedger:
    """Keeps the turns that frames may still show, and credits each frame to its turn."""

    def __init__(self, camera: Camera, row: Reference, settling: Settling, shutter: Shutter, phase: Phase) -> None:
        self.camera, self.row, self.settling, self._shutter, self._phase = camera, row, settling, shutter, phase
        self.turns: deque[Turn] = deque()  # oldest first
        self.next_tag = 0
        self.still_lit: Turn | None = None  # a turn whose tag stays lit until it is seen, so no frame shows it go out
        self.late_frames = 0  # that tags have turned out to need, beyond those that were measured
        self.hasty_until_s = -math.inf  # for the next turn
        self.on_shot: Callable[[Shot], None] = lambda shot: None  # is given each shot as it comes
        self.recent: deque[Frame | None] = deque(maxlen=diagnosis.RECENT_FRAMES)

    @property
    def newest(self) -> Turn:
        return self.turns[-1]

    @property
    def is_full(self) -> bool:
        """Whether every tag may still show in a frame, so that none is free."""
        return len(self.turns) == TAGS

    def open_turn(self, wanted: int, asked_s: float, lit_s: float) -> Turn:
        """Note that `next_tag` has been lit."""
        self.turns.append(Turn(self.next_tag, wanted, asked_s, lit_s, self.camera.arrivals.lost, self.hasty_until_s))
        self.next_tag = (self.next_tag + 1) % TAGS
        return self.newest

    def repeat_newest(self) -> Turn:
        """Note that the newest tag is lit again. Its picture has gone, so that is another turn."""
        self.turns[-1] = replace(self.newest, wanted=1, shots=[], rising=[], relit=True)
        return self.newest

    def note(self, frame: Frame | None) -> Floats | None:
        """Account for the frame last grabbed, and return its LEDs' levels. None stands for one that did not decode."""
        self.recent.append(frame)
        if frame is None:
            return None
        levels = self.row.levels(frame)
        if not _LEAST_REFERENCE < levels[REFERENCE] / self.row.reference_level < _MOST_REFERENCE:
            return levels
        shares = levels[TAG_LEDS] / levels[REFERENCE]
        self._bound_lags(shares)
        tag, second = np.argsort(-shares)[:2]
        if shares[tag] < _LEAST_SHOWN or shares[second] > _MOST_OF_ANOTHER:
            return levels
        if any(turn.tag == tag for turn in self.turns):
            self._close_turns_before(tag)
            self._credit(self.turns[0], shares[tag], self.shot_of(frame, levels, self.turns[0]))
        return levels

    def shot_of(self, frame: Frame, levels: Floats, turn: Turn) -> Shot:
        """The frame last grabbed, as a shot of that turn."""
        ready_s = self.camera.ready_s
        return Shot(frame, levels, ready_s, before=self.camera.frame_before, is_hasty=ready_s < turn.hasty_until_s)

    def lag(self) -> Lag:
        """The best bounds on the camera's lag. Where the newest turn contradicts the earlier ones, it alone counts."""
        together = self._phase.lag().within(self.newest.lag)
        if together.least_s <= together.most_s:
            return together
        return self.newest.lag.uncrossed()

    def unseen_tag_error(self) -> RigError:
        """The error that says why the recent frames do not show the tag that is lit."""
        fault = diagnosis.of_unseen_tag(self.recent, self.row)
        if fault is CameraFault.OVEREXPOSED:
            return OverexposedError(fault)
        return UnseenTagError(str(fault))

    def _close_turns_before(self, tag: int) -> None:
        """Drop the turns that no frame will show any more, and learn from those that a timed hold missed."""
        while self.turns[0].tag != tag:
            gone = self.turns.popleft()
            if gone.waiting and gone.lost_before == self.camera.arrivals.lost:
                self._phase.missed()
                if self.settling.tag_frames and gone.rising:
                    self.late_frames = min(self.late_frames + 1, _MOST_LATE_FRAMES)

    def _credit(self, turn: Turn, share: np.float32, shot: Shot) -> None:
        """Give the turn this shot, if its tag was lit for the whole exposure."""
        has_risen = bool(turn.shots) or abs(share - turn.last_share) < _STEADY_RISE
        is_steady = self.still_lit is turn and has_risen and _LEAST_STEADY < share < _MOST_STEADY
        turn.last_share = float(share)
        if turn.waiting and (is_steady or WHOLE < share < _MOST_WHOLE):
            if not turn.shots and not turn.relit:
                self._phase.caught(turn.lag)
            turn.shots.append(shot)
            self.on_shot(shot)

    def _bound_lags(self, shares: Floats) -> None:
        """Narrow each turn's lag. A frame with a share of a new tag was exposed for that share after it was lit."""
        camera = self.camera
        slack_s = camera.arrivals.slack_s
        # Blending too shows a tag in part, and then only a tag that is quite dark says that it was lit too late.
        too_late = UNLIT if self.settling.tag_frames else WHOLE
        for turn in self.turns:
            share = min(max(float(shares[turn.tag]), 0), 1)
            lit_plus_lag_s = camera.ready_s - share * camera.exposure_s + self._shutter.skew_s(turn.tag)
            unbounded = not turn.lag.is_bounded  # also after its first frame, if a stall left that undated
            if share > GLIMPSED and (unbounded or not turn.shots):
                turn.lag = turn.lag.within(Lag(most_s=lit_plus_lag_s - turn.asked_s + slack_s))
            if not turn.shots:
                if share < too_late and unbounded:
                    turn.lag = turn.lag.within(Lag(least_s=lit_plus_lag_s - turn.lit_s - slack_s))
                if GLIMPSED < share < WHOLE:
                    turn.rising.append(share)
