"""Running a scroll, and finding its text in the window."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest

from vfdrig.bench import Bench
from vfdrig.dots import Area, Bitmap, Grid, Picture, bounds
from vfdrig.errors import ModuleError
from vfdrig.families.k610a8 import when_sent
from vfdrig.protocol import DisplayK610A8
from vfdrig.vision import Filmed
from vfdrig_fixtures.checking import Glass
from vfdrig_suites.conformance.k610a8.effects.about import WaitFor, as_ms, time_until
from vfdrig_suites.conformance.k610a8.lettering import lettered
from vfdrig_suites.conformance.typeface import Typeface
from vfdrig_suites.k610a8 import driver_of

CONTENTS, PADDED = 0x10, 0x20  # bits of the scroll mode
DOTS_A_SECOND = (0, 35, 70, 105, 140, 175, 210, 245, 315)
HALT, DEFAULT, FASTEST_VERTICALLY = 0, 2, 4


class Direction(NamedTuple):
    """One of the four ways in which text scrolls."""

    name: str
    code: int
    x: int
    y: int

    def length(self, area: Area) -> int:
        return area.width if self.x else area.height

    def across(self, area: Area) -> int:
        return area.top if self.x else area.left

    def progress(self, text: Area, window: Area) -> int:
        """How far the front of the text has come from the edge at which it enters."""
        if self.x:
            return text.right + 1 - window.left if self.x > 0 else window.right + 1 - text.left
        return text.bottom + 1 - window.top if self.y > 0 else window.bottom + 1 - text.top


DIRECTIONS = UP, DOWN, LEFT, RIGHT = (
    Direction("up", 0, 0, -1),
    Direction("down", 1, 0, 1),
    Direction("left", 2, -1, 0),
    Direction("right", 3, 1, 0),
)
each_direction = pytest.mark.parametrize("direction", DIRECTIONS, ids=lambda direction: direction.name)


def stacked(face: Typeface, lines: Sequence[str], pitch: int) -> Bitmap:
    texts = [lettered(face, line).at(0, index * pitch) for index, line in enumerate(lines)]
    size = Grid(max(text.area.width for text in texts), texts[-1].area.bottom + 1)
    return Bitmap(np.logical_or.reduce([text.on(size) for text in texts]))


@dataclass
class Scroller:
    """Sets scrolls up, runs them and finds their text."""

    bench: Bench
    display: DisplayK610A8
    glass: Glass

    def restart(self) -> DisplayK610A8:
        self.display = driver_of(self.bench).restart()
        return self.display

    def set_up(self, window: Area, speed: int) -> None:
        self.display.select_window(1)
        self.display.define_window(window)
        self.display.set_scroll_speed(speed)

    def run_for(self, dots: int, window: Area, mode: int, text: str) -> range:
        """Halt it when it should have gone about that far. Returns how far the host's delays may have let it go."""
        self.set_up(window, 1)
        board = self.bench.board
        began = when_sent(board, self.display, partial(self.display.scroll, mode, 1, text))
        self.bench.wait((dots + 0.5) / DOTS_A_SECOND[1])
        ran = when_sent(board, self.display, partial(self.display.set_scroll_speed, HALT)).minus(began)
        return range(math.floor(ran.least * DOTS_A_SECOND[1]), math.floor(ran.most * DOTS_A_SECOND[1]) + 1)

    def run_out(self, window: Area, mode: int, text: str, repeats: int = 1, speed: int = FASTEST_VERTICALLY) -> float:
        """Returns the seconds that it took."""
        return self.length_ms(window, mode, text, repeats, speed).value / 1e3

    def length_ms(self, window: Area, mode: int, text: str, repeats: int, speed: int) -> Filmed:
        """Run it out."""
        self.set_up(window, speed)
        start = partial(self.display.scroll, mode, repeats, text)
        return as_ms(time_until(WaitFor.SCROLL, self.bench, self.display, start))

    def go_on_for(self, dots: int) -> int:
        """Let a halted scroll go about that much further. Returns how far the host's delays may have let it go."""
        began_s = self.bench.clock.now()
        self.display.set_scroll_speed(1)
        self.bench.wait((dots + 0.5) / DOTS_A_SECOND[1])
        self.display.set_scroll_speed(HALT)
        return math.ceil((self.bench.clock.now() - began_s) * DOTS_A_SECOND[1])

    def line_pitch(self, face: Typeface) -> int:
        """How far apart scrolled lines are in the selected font, which is that face. The glass is left clear."""
        window = Area(3, 0, 60, 39)
        self.run_out(window, LEFT.code, "H\rH")
        pitches = {str(pitch): stacked(face, "HH", pitch) for pitch in range(face.height, face.height + 4)}
        pitch = int(self.shows_just_entered(pitches, window, LEFT))
        self.display.erase(self.display.grid.area)
        return pitch

    def find(self, text: Bitmap, window: Area) -> Bitmap | None:
        """Where the text is, cut to the window, or None if the glass is dark. Any other picture fails."""
        seen, ink = bounds(self.glass.read()), bounds(text.dots)
        if seen is None or ink is None:
            return None
        lefts, tops = {seen.left - ink.left, seen.right - ink.right}, {seen.top - ink.top, seen.bottom - ink.bottom}
        places = {str(place): text.at(*place) for place in itertools.product(sorted(lefts), sorted(tops))}
        return places[self.glass.shows_one_of({name: at & window for name, at in places.items()}, "the scrolled text")]

    def shows_just_entered(self, texts: Mapping[str, Bitmap], window: Area, direction: Direction) -> str:
        """One of these texts has its end at the edge where it came in, give or take the blank after it."""
        seen = bounds(self.glass.read())
        if seen is None:
            raise ModuleError("the window is empty after a scroll without padding")
        places: dict[str, Picture] = {}
        for name, text in texts.items():
            ink, size = bounds(text.dots) or text.area, text.area
            for slack in range(-3, 3):
                left = {-1: window.right + 1 - size.width - slack, 0: seen.left - ink.left, 1: window.left + slack}
                top = {-1: window.bottom + 1 - size.height - slack, 0: seen.top - ink.top, 1: window.top + slack}
                place = text.at(left[direction.x], top[direction.y])
                if slack >= 0 or _only_blank_is_outside(place, ink, window, direction):
                    places[f"{name}, {slack} dots in"] = place & window
        return self.glass.shows_one_of(places, "the window after a scroll without padding").rpartition(",")[0]


def _only_blank_is_outside(place: Bitmap, ink: Area, window: Area, direction: Direction) -> bool:
    return direction is LEFT and place.left + ink.right <= window.right
