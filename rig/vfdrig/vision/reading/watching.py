"""Watching a standing picture for longer, to learn whose fault a wrong one was."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import cv2
import numpy as np

from vfdrig.dots import ALL, NOTHING, Dots, Picture
from vfdrig.vision.calibration import ENOUGH_DIPS, Change, Reader, Snapshot, change_of_dots, change_of_glass, unblended
from vfdrig.vision.errors import Exhibit, GlassError, GlassFault, UnreadableFrameError, lasting_error
from vfdrig.vision.imaging import LOWEST_LUMINANCE, Floats, Image, median, widened
from vfdrig.vision.leds import REFERENCE, Shot, diagnosis
from vfdrig.vision.reading.stills import StillReader

log = logging.getLogger(__name__)

LONG_WATCH_S = 8.0
_STRETCH_S = 0.5  # that is taken before the frames so far are judged
_HIDDEN_WATCH_S = 1.5  # of the dark glass, and as long of the lit
_LEAST_HIDDEN_SWING, _ROOM_MARGIN = 0.035, 2  # of the median frame; flicker that is 20% deep gives twice as much
_LEAST_LIT_DOTS = 30  # from which the light of the whole glass can be told
_STEADY_ENOUGH = 0.2  # single dots are judged in the frames whose light is this near the usual
_GONE = 0.2  # of the usual light
_CLEAR_OF_GLASS_DOTS, _CLEAR_OF_LEDS_SPACINGS = 6, 1.5
_DISTURBED_LEVELS = 25
_UNSOUND_FRAMES = 2  # in a watch; a step in the room's light spoils one


@dataclass
class Doubts:
    """What a run has seen of a unit that nothing explains, and that has not yet come again."""

    wrong_pictures: int = 0
    untold: list[str] = field(default_factory=list)  # of those, what no check has put in its result yet
    wants_watching: bool = False  # for something less than a wrong picture
    # By row, column and whether it should have been lit: in how many pictures a lone dot was half lit at first.
    half_lit: Counter[tuple[int, int, bool]] = field(default_factory=Counter)

    def may_blink(self, when_lit: bool) -> bool:
        """Whether some dot has been half lit more than once. A blink that is shorter than the exposure looks so."""
        return any(times > 1 and is_lit == when_lit for (_, _, is_lit), times in self.half_lit.items())

    def tell(self) -> list[str]:
        """What is untold, as sentences. It is then told."""
        told, self.untold = self.untold, []
        return [f"{text[0].upper()}{text[1:]}." for text in told]


class Series:
    """The frames of one standing picture that could be read, and what changed in them."""

    def __init__(self, stills: StillReader, reader: Reader, lit: Dots) -> None:
        self._stills, self._reader, self._lit = stills, reader, lit & reader.healthy_dots
        self.snapshots: list[Snapshot] = []
        self.unsound_frames = 0  # that were spoiled, or in which the bench around the glass changed
        self.shares: Floats = np.ones(1, np.float32)  # of the usual light, in each frame
        self._gains: list[float] = []
        self._leds: list[float] = []
        self._thumbnail: Image | None = None

    @property
    def is_sound(self) -> bool:
        """Whether the camera and the room have behaved."""
        return self.unsound_frames < _UNSOUND_FRAMES

    def add(self, shots: Sequence[Shot]) -> None:
        """Read these shots. Raises `UnreadableFrameError` if most of them are spoiled."""
        spoiled = 0
        for shot in shots:
            try:
                light = self._stills.measure(shot)
            except UnreadableFrameError:
                spoiled += 1
                if 2 * spoiled >= len(shots):
                    raise
                continue
            self.snapshots.append(Snapshot.of(self._reader.decide(light.brightness), light.brightness, shot))
            self._gains.append(light.gain)
            self._leds.append(float(shot.levels[REFERENCE]))
        self.unsound_frames += spoiled

    def count_disturbed(self, shots: Sequence[Shot]) -> None:
        """Count the frames in which something changed away from the glass and the LEDs, which is never the unit."""
        for shot in shots:
            before, self._thumbnail = self._thumbnail, diagnosis.thumbnail(shot.frame)
            if before is not None:
                changed = diagnosis.changed_pixels(before, self._thumbnail, _DISTURBED_LEVELS)
                self.unsound_frames += bool(changed[self._surroundings(shot)].any())

    def change(self, *, or_hidden: bool = False) -> Change | None:
        """What has not stood still: the whole glass, or else some dots. A change that is hidden is only suspected."""
        reader, lit = self._reader, self._lit
        brightness = np.stack([snapshot.brightness for snapshot in self.snapshots])
        usual = np.full(len(brightness), median(reader.full), np.float32)
        if lit.sum() >= _LEAST_LIT_DOTS:
            light = brightness[:, lit] / np.array(self._gains, np.float32)[:, None]
            tagger, frame_rows = self._stills.tagger, reader.lattice.frame_rows[lit]
            row_s, blend = tagger.camera.period_s / reader.row.frame_height, tagger.settling.blend * or_hidden
            of_glass, self.shares = change_of_glass(light, frame_rows, np.array(self._leds), row_s, blend)
            if of_glass and (of_glass.wrong_times or of_glass.times >= ENOUGH_DIPS):
                return of_glass
            usual = np.maximum(brightness[:, lit].mean(axis=1), LOWEST_LUMINANCE * usual)
        else:
            of_glass, self.shares = None, np.ones_like(usual)
        steady = np.flatnonzero(np.abs(self.shares - np.median(self.shares)) < _STEADY_ENOUGH)
        if steady.size and (of_dots := change_of_dots(brightness[steady] / usual[steady, None, None], lit)):
            return of_dots._replace(frame=int(steady[of_dots.frame]))
        return of_glass

    def _surroundings(self, shot: Shot) -> Dots:
        """The pixels of a thumbnail that neither the glass nor the LEDs light."""
        assert self._thumbnail is not None
        reader, scale = self._reader, self._thumbnail.shape[1] / shot.frame.shape[1]
        lit = np.zeros(self._thumbnail.shape, np.uint8)
        cv2.fillConvexPoly(lit, np.rint(reader.lattice.corners * scale).astype(np.int32), (1,))
        for x, y in np.rint(reader.row.centres * scale).astype(int).tolist():
            cv2.circle(lit, (x, y), round(_CLEAR_OF_LEDS_SPACINGS * reader.row.spacing_px * scale), (1,), cv2.FILLED)
        return ~widened(lit.view(bool), round(_CLEAR_OF_GLASS_DOTS * max(reader.lattice.pitch_px) * scale))


def watch(stills: StillReader, reader: Reader, lit: Dots, doubts: Doubts) -> bool:
    """Watch the picture that stands, of which these dots are lit. Returns whether the camera was sound throughout.

    Raises `GlassError` once the unit has been wrong twice, counting what `doubts` holds, or is seen to flicker. Where
    the camera is unsound, only a fault that keeps coming in one place counts.
    """
    tagger, series = stills.tagger, Series(stills, reader, lit)
    log.info("watching the glass for up to %g s", LONG_WATCH_S)
    began_s, change = tagger.clock.now(), None
    hold_frames = tagger.settling.hold_frames(for_brightness=True)
    while (seconds := tagger.clock.now() - began_s) < LONG_WATCH_S:
        shots = stills.burst(lambda: None, round(_STRETCH_S / tagger.camera.period_s), hold_frames)
        hold_frames = 0
        try:
            series.add(shots)
        except UnreadableFrameError as error:
            raise lasting_error(diagnosis.of_frames(shot.frame for shot in shots) or error.fault) from None
        series.count_disturbed(shots)
        change = series.change()
        is_gone = bool(series.shares[-1] < _GONE)  # how it ends tells a blank from a lost picture
        if change and not is_gone and _is_proven(change, series, doubts):
            worst = series.snapshots[change.frame]
            raise change.as_error(tagger.clock.now() - began_s, Exhibit(worst.dots, lit, change.dots, worst.frame))
    if not lit.any() or np.median([snapshot.dots[lit].mean() for snapshot in series.snapshots[-3:]]) > _GONE:
        if change and change.wrong_times and series.is_sound:
            doubts.wrong_pictures += 1
            doubts.untold.append(f"A picture was wrong once in a watch of {seconds:.0f} s")
        return series.is_sound
    raise GlassError("the picture vanished by itself, and stayed away", GlassFault.SELF_RESET)


def watch_for_hidden_flicker(stills: StillReader, reader: Reader, show: Callable[[Picture], None]) -> None:
    """Raise `GlassError` if the lit glass flickers behind the camera's noise reduction. It is left lit.

    Undoing that also magnifies what is left of the room's flicker, so the dark glass is watched first, as a control.
    """
    tagger, lit = stills.tagger, reader.healthy_dots
    log.info("watching the glass dark and lit, in case the camera hides its flicker")
    count, blend = round(_STRETCH_S / tagger.camera.period_s), tagger.settling.blend
    swings = []
    for picture in (NOTHING, ALL):
        series = Series(stills, reader, lit)
        try:
            series.add(stills.burst(partial(show, picture), count, tagger.settling.hold_frames(for_brightness=True)))
            for _ in range(round(_HIDDEN_WATCH_S / _STRETCH_S) - 1):
                series.add(stills.burst(lambda: None, count, 0))
        except UnreadableFrameError:  # the watch that follows names the camera's fault
            return
        light = np.array([each.brightness[lit].sum() for each in series.snapshots]) / reader.full[lit].sum()
        light = unblended(light, blend)
        swings.append(float(np.median(np.abs(light - np.median(light)))))
    of_room, of_all = swings
    change = series.change(or_hidden=True)
    is_lasting = of_all > math.hypot(_LEAST_HIDDEN_SWING, _ROOM_MARGIN * of_room)
    if is_lasting and change and change.fault is GlassFault.FLICKER and series.is_sound:
        raise change.as_error(_HIDDEN_WATCH_S)


def _is_proven(change: Change, series: Series, doubts: Doubts) -> bool:
    if change.times >= ENOUGH_DIPS:
        return True
    return series.is_sound and change.wrong_times > 0 and change.wrong_times + doubts.wrong_pictures > 1
