"""Reading a run of known pictures a strip at a time, so that drawing need not wait for the camera.

Each strip stands only until the shutter has passed it once, and is read from whichever frame that was. No tag is lit:
frames are dated by the camera's lag, and one that shows just what was drawn is fresh by that alone. So this can clear
a picture. One that it finds wrong is looked at again under a tag before anything is blamed.
"""

import contextlib
import logging
import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vfdrig.dots import Area, Dots
from vfdrig.vision.calibration import Light, Reader
from vfdrig.vision.errors import UnreadableFrameError
from vfdrig.vision.imaging import Frame
from vfdrig.vision.leds import Draw, Shot, Tagger

log = logging.getLogger(__name__)


class _Timing(NamedTuple):
    """What is assumed of when a strip is exposed."""

    readout: float  # the shutter takes at least this share of a period to cross the frame, and at most all of it
    trim_s: float  # by which the bounds on an exposure are too wide at each end


_HOPED, _CERTAIN = _Timing(0.75, 0.0015), _Timing(0, 0)
_PROVING_STRIPS = 6  # that come out right when timed by the hope
_MARGIN_S = 0.0003
_WIDEST_LAG_PERIODS = 0.3
_CLEAR, _WRONG = 0.35, 0.5  # by which a dot's drive may miss, and from which it is wrong
_LEAST_MISDATED_DOTS = 3  # fewer have blinked
_MOST_SHOWINGS = 3  # of one picture
_LAST_FRAMES = 8  # that are awaited after the last strip


class Part(NamedTuple):
    """One step in the drawing of a picture."""

    draw: Draw
    touches: Area
    completes: Area | None  # the strip that no later step touches


@dataclass(frozen=True)
class InParts:
    """A draw in steps, best in the shutter's order, whose strips together are the whole glass."""

    parts: Sequence[Part]
    dots: Dots  # that it should leave

    def __call__(self) -> None:
        for part in self.parts:
            part.draw()


class Seen(NamedTuple):
    """The light of a picture or a strip, and a frame that showed it: one that showed it wrong, if any did."""

    light: Light
    shot: Shot
    is_wrong: bool


@dataclass(eq=False)
class _Strip:
    """A strip of one picture, from when it stands on the glass until it is drawn over."""

    picture: int
    area: Area
    rows_s: tuple[float, float]  # at most how long after the LEDs its first and its last row are exposed
    from_s: float
    hasty_until_s: float  # a frame that arrives sooner may have been exposed before the glass showed it
    until_s: float = math.inf
    seen: Seen | None = None
    is_awaited: bool = True


class StripReader:
    """Shows one run of pictures, and gathers each from its strips."""

    def __init__(self, tagger: Tagger, reader: Reader, on_frame: Callable[[Frame], None]) -> None:
        self._tagger, self._reader, self._on_frame = tagger, reader, on_frame
        self._camera, self._clock = tagger.camera, tagger.clock
        self._lag = tagger.phase.expected().uncrossed()
        self._timing, self._proven = _HOPED, 0
        self._strips: list[_Strip] = []  # that a frame may yet show
        self._latest: dict[int, list[_Strip]] = {}  # of each picture's last showing
        self._pictures: Sequence[InParts] = ()
        self._waiting, self._showings = deque[int](), Counter[int]()
        # The frame that is being read, and its strips, each with whether it certainly stood throughout.
        self._reading: tuple[Callable[[], tuple[Shot, Light] | None], dict[_Strip, bool]] | None = None
        self.saw_wrong = False  # a strip, where that is no proof against its picture

    @property
    def can_date_frames(self) -> bool:
        """Whether the camera's lag is known well enough, and it shows a change in its first frame."""
        is_known = self._lag.most_s - self._lag.least_s < _WIDEST_LAG_PERIODS * self._camera.period_s
        return is_known and not self._tagger.settling.dot_frames

    def read(self, pictures: Sequence[InParts]) -> list[Seen | None]:
        """What was seen of each picture, or None if some strip was missed. The last is drawn last."""
        self._pictures, self._waiting = pictures, deque(range(len(pictures)))
        self._tagger.await_shutter()
        try:
            while self._waiting:
                self._show(self._waiting.popleft())
            for _ in range(_LAST_FRAMES + math.ceil(self._tagger.lateness.wait_s / self._camera.period_s)):
                self._take_in_last_frame()
                if any(strip.is_awaited for strip in self._strips):
                    self._take()
        finally:
            self._take_in_last_frame()  # nobody else may use the camera until that is done
        return [self._gathered(self._latest[index]) for index in range(len(pictures))]

    def _show(self, index: int) -> None:
        clock, frame_rows, lateness = self._clock, self._reader.lattice.frame_rows, self._tagger.lateness
        self._showings[index] += 1
        self._latest[index] = []
        for part in self._pictures[index].parts:
            covered = [each for each in self._strips if each.until_s == math.inf and _overlap(each.area, part.touches)]
            self._take_frames_until(max((self._exposed_by_s(each) for each in covered if each.is_awaited), default=0))
            for strip in covered:
                strip.until_s = clock.now()
            part.draw()
            if part.completes:
                rows = part.completes.cut(frame_rows)
                first_s, last_s = (self._tagger.shutter.after_leds_s(float(row)) for row in (rows.min(), rows.max()))
                from_s, hasty_until_s = clock.now() + lateness.wait_s, clock.now() + lateness.haste_s
                strip = _Strip(index, part.completes, (first_s, last_s), from_s, hasty_until_s)
                self._strips.append(strip)
                self._latest[index].append(strip)

    def _exposure_s(self, strip: _Strip, timing: _Timing) -> tuple[float, float]:
        """From when until when the strip may be exposed, counted from when that frame is ready."""
        (first_s, last_s), (readout, trim_s) = strip.rows_s, timing
        begins_s = min(first_s, readout * first_s) - self._lag.most_s - self._camera.exposure_s
        return begins_s + trim_s, max(last_s, readout * last_s) - self._lag.least_s - trim_s

    def _exposed_by_s(self, strip: _Strip) -> float:
        """When the first exposure that begins after the strip stands is over."""
        (begins_s, ends_s), beat_s = self._exposure_s(strip, self._timing), self._camera.last_exact_s
        periods = math.ceil((strip.from_s + _MARGIN_S - begins_s - beat_s) / self._camera.period_s)
        return beat_s + periods * self._camera.period_s + ends_s + _MARGIN_S

    def _is_shown(self, strip: _Strip, timing: _Timing) -> bool:
        """Whether the strip stood all through its exposure in the frame last grabbed."""
        (begins_s, ends_s), ready_s = self._exposure_s(strip, timing), self._camera.ready_s
        slack_s = self._camera.arrivals.slack_s
        return strip.from_s <= ready_s + begins_s - slack_s and ready_s + ends_s + slack_s <= strip.until_s

    def _take_frames_until(self, until_s: float) -> None:
        """Take the frames that fall due, so that the camera's queue never fills."""
        camera, clock = self._camera, self._clock
        while camera.ready_s + camera.period_s <= max(until_s, clock.now()):
            self._take()
            if camera.arrivals.slack_s == math.inf:  # then nothing says when the next is due
                break
        clock.sleep(max(until_s - clock.now(), 0))

    def _take(self) -> None:
        """Grab a frame. If it shows a strip that is awaited, have it read beside the drawing."""
        self._take_in_last_frame()
        self._camera.grab()
        shown = {each: self._is_shown(each, _CERTAIN) for each in self._strips if self._is_shown(each, self._timing)}
        if any(strip.is_awaited for strip in shown):
            self._reading = self._clock.beside(self._read_frame), shown

    def _read_frame(self) -> tuple[Shot, Light] | None:
        camera, reader = self._camera, self._reader
        if (frame := camera.retrieve()) is not None:
            shot = Shot(frame, reader.row.levels(frame), camera.ready_s, before=camera.frame_before)
            with contextlib.suppress(UnreadableFrameError):
                return shot, reader.measure(frame, shot.levels)
        return None

    def _take_in_last_frame(self) -> None:
        """Credit the frame last grabbed to its strips, and give up on those that no later frame will show."""
        reading, self._reading = self._reading, None
        if reading and (read := reading[0]()):
            self._on_frame(read[0].frame)
            for strip, is_certain in reading[1].items():
                self._credit(strip, *read, is_certain)
        next_s = self._camera.ready_s + self._camera.period_s / 2
        for strip in [each for each in self._strips if next_s + self._exposure_s(each, self._timing)[1] > each.until_s]:
            self._strips.remove(strip)
            if strip.is_awaited:
                self._show_again(strip)

    def _credit(self, strip: _Strip, shot: Shot, light: Light, is_certain: bool) -> None:
        """Keep what the frame shows of the strip, unless that is wrong and the camera or the timing may be why."""
        reader, cut = self._reader, strip.area.cut
        misses = np.abs(cut(light.brightness) / cut(reader.full) - cut(self._pictures[strip.picture].dots))
        miss = float(misses.max(where=cut(reader.healthy_dots), initial=0))
        if miss > _CLEAR and reader.may_be_cut(shot, surely=True):
            return
        lateness = self._tagger.lateness
        if miss > _CLEAR and not is_certain and not (lateness.is_late and shot.time_s < strip.hasty_until_s):
            log.info("a strip may have been mistimed, so they are now timed for any shutter")
            self.saw_wrong |= miss > _WRONG and self._proven >= _PROVING_STRIPS
            self._timing = _CERTAIN
            return
        wrong_dots = int(np.sum((misses > _CLEAR) & cut(reader.healthy_dots)))
        if shot.time_s < strip.hasty_until_s and lateness.may_explain(wrong_dots):
            log.info("part of the glass may be later than was measured, so the waits are now longer")
            self.saw_wrong |= miss > _WRONG and self._proven >= _PROVING_STRIPS and not lateness.is_late
            lateness.be_patient()
            return
        if wrong_dots >= _LEAST_MISDATED_DOTS and not self._camera.queues_frames:
            log.info("a strip may have been misdated, since the camera stamps no frames")
            self.saw_wrong |= miss > _WRONG
            return
        self._proven += not is_certain
        if strip.is_awaited or miss > _WRONG:
            strip.seen, strip.is_awaited = Seen(light, shot, miss > _WRONG), False

    def _show_again(self, strip: _Strip) -> None:
        """Queue the strip's picture before the last one, unless that is too late or has been tried enough."""
        index = strip.picture
        is_due = strip in self._latest[index] and index not in self._waiting and self._showings[index] < _MOST_SHOWINGS
        if is_due and self._waiting and not any(each.seen and each.seen.is_wrong for each in self._latest[index]):
            self._tagger.count_retry("no frame caught the picture")
            self._waiting.insert(len(self._waiting) - 1, index)

    def _gathered(self, strips: list[_Strip]) -> Seen | None:
        """The picture from its strips, if all were seen."""
        seen = [strip.seen for strip in strips if strip.seen]
        if len(seen) < len(strips):
            self.saw_wrong |= any(each.is_wrong for each in seen)
            return None
        worst, brightness = max(seen, key=lambda each: each.is_wrong), np.zeros_like(self._reader.full)
        for strip, each in zip(strips, seen, strict=True):
            strip.area.cut(brightness)[:] = strip.area.cut(each.light.brightness)
        # One frame may serve two pictures, and each needs a shot of its own.
        return Seen(worst.light._replace(brightness=brightness), replace(worst.shot), worst.is_wrong)


def _overlap(one: Area, other: Area) -> bool:
    return one.left <= other.right and other.left <= one.right and one.top <= other.bottom and other.top <= one.bottom
