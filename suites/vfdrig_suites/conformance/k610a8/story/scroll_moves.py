"""The moves of a K610A8's scroll, which goes on while other moves follow."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vfdrig.dots import Area, Bitmap, Dots, Grid, bounds
from vfdrig.protocol import ESCAPE
from vfdrig_suites.conformance.k610a8.effects import (
    CONTENTS,
    DIRECTIONS,
    DOTS_A_SECOND,
    FASTEST_VERTICALLY,
    LEFT,
    PADDED,
    UP,
    Direction,
    WaitFor,
)
from vfdrig_suites.conformance.k610a8.story.drawing_moves import CLEAR, area_command
from vfdrig_suites.conformance.k610a8.story.line import LONGEST_WAIT_S, Line
from vfdrig_suites.conformance.k610a8.story.progress import ENDLESS, Effect, Leg, Moment
from vfdrig_suites.conformance.k610a8.story.state import Scroll, State, lettered_in, sends
from vfdrig_suites.conformance.k610a8.story.window_moves import define, select
from vfdrig_suites.conformance.stories import Dice, Kind, Move, known, require

_MOST_CHARACTERS, _FASTEST = 255, len(DOTS_A_SECOND) - 1
_SLACK = 3  # dots by which the end of the text may differ from its place


@dataclass(frozen=True)
class ScrollMoves:
    """Draws the scroll's moves."""

    dice: Dice
    line: Line

    def kinds(self) -> list[Kind[State]]:
        return [
            Kind("1B90", lambda state: self.scrolling(state, self.dice.pick((0, 1, 1, 1, 2, 3))), 1.5),
            Kind("1B91", lambda _: [self.speed(self.dice.pick((0, 0, 1, 2, 3, 4, 4, 6, 8)))], 0.8),
            Kind("1B9F", self.finishing, 1.5),
        ]

    def scrolling(self, state: State, repeats: int) -> list[Move[State]]:
        """With a window that has room for the text. An endless one has letters that are seen to move."""
        dice, direction = self.dice, self.dice.pick((LEFT, LEFT, UP, *DIRECTIONS))
        codes = list(state.font.face.glyphs) if repeats else list(b"HENZ")
        is_long = bool(direction.x) and dice.chance(0.5)
        sizes = (
            [dice.size("message", _MOST_CHARACTERS, 4)]
            if is_long
            else [1 + dice.below(3) for _ in range(1 + dice.below(2))]
        )
        lines = [bytes(dice.pick(codes) for _ in range(size)) if repeats else b"HEZ" for size in sizes]
        mode = direction.code | dice.pick((0, CONTENTS, PADDED, PADDED | CONTENTS) if repeats else (0, CONTENTS))
        moves, area, text = [], state.windows[1].area, _stacked(state, lines).area
        if area is None or not _fits(state, text, area, direction) or (not state.scroll and dice.chance(0.3)):
            width, height = (20 if direction.x else text.width) + dice.below(20), text.height + 2 + dice.below(6)
            require(width <= state.grid.columns and height <= state.grid.rows)
            area = Area.sized(
                dice.below(state.grid.columns - width + 1), dice.below(state.grid.rows - height + 1), width, height
            )
            moves = [select(1), define(area), *([select(2)] if dice.chance(0.3) else [])]
        if not state.scroll and dice.chance(0.8):
            moves.append(area_command(CLEAR, area))
        if direction.y and state.scroll_code > FASTEST_VERTICALLY:
            moves.append(self.speed(FASTEST_VERTICALLY))
        return [*moves, self._scroll(direction, mode, repeats, lines)]

    def sideways(self, text: bytes, state: State, repeats: int = 1) -> list[Move[State]]:
        """Through window 1 as it is, which is cleared first so that the text can be judged where it ends."""
        return [area_command(CLEAR, known(state.windows[1].area)), self._scroll(LEFT, LEFT.code, repeats, [text])]

    def speed(self, code: int) -> Move[State]:
        moment = Moment()

        def apply(state: State) -> None:
            state.scroll_code = code
            if scroll := state.scroll:
                require(code <= FASTEST_VERTICALLY or not scroll.is_vertical)
                leg = Leg(moment, DOTS_A_SECOND[code], 1 / (scroll.effect.speed or ENDLESS))
                state.scroll = replace(scroll, effect=scroll.effect.at_speed(leg))

        return sends("k610.scroll.speed", [ESCAPE, 0x91, code], apply, then=self.line.stamp(moment))

    def finishing(self, state: State, within_s: float = LONGEST_WAIT_S) -> list[Move[State]]:
        """Wait for it, and first make it quicker if that would take long."""

        def end(state: State) -> None:
            scroll, state.scroll = known(state.scroll), None
            state.scrolled = scroll if scroll.endings else None

        require((scroll := state.scroll) or self.dice.chance(0.1))
        moves = []
        if scroll and not scroll.effect.is_endless and scroll.effect.longest_s > within_s:
            moves = [self.speed(FASTEST_VERTICALLY if scroll.is_vertical else _FASTEST)]
        return [
            *moves,
            self.line.waiting(
                WaitFor.SCROLL, lambda state: state.scroll.effect if state.scroll else None, end, within_s
            ),
        ]

    def _scroll(self, direction: Direction, mode: int, repeats: int, lines: list[bytes]) -> Move[State]:
        moment = Moment()

        def apply(state: State) -> None:
            area, text, font = known(state.windows[1].area), _stacked(state, lines), state.font
            require(not state.windows[1].wipe and _fits(state, text.area, area, direction))
            require(direction.x or state.scroll_code <= FASTEST_VERTICALLY)
            length = text.area.width if direction.x else len(lines) * state.scroll_pitch
            cell = font.face.width + known(state.style.spacing) if direction.x else state.scroll_pitch
            # Padding may be in whole characters, and the blank after the last one may not be waited for.
            way, spare = (length + direction.length(area), cell) if mode & PADDED else (length, 0)
            least, most = repeats * (way - spare) - cell - _SLACK, repeats * (way + spare) + _SLACK
            leg = Leg(moment, DOTS_A_SECOND[state.scroll_code])
            effect = Effect(
                least if repeats else ENDLESS, most if repeats else ENDLESS, (leg,), may_pause=not state.is_on
            )
            is_pushed_out = mode & CONTENTS and least >= direction.length(area) - (cell + _SLACK) * bool(mode & PADDED)
            is_clean = not state.pen and (is_pushed_out or not area.cut(state.lit | state.open).any())
            endings = partial(_endings, text, length, repeats * (not mode & PADDED), cell, area, direction)
            is_stated = is_clean and (mode & PADDED or not repeats or direction in (LEFT, UP))
            state.scroll, state.scrolled = Scroll(effect, area, bool(direction.y), endings if is_stated else None), None
            state.leave_open(area)

        values = [ESCAPE, 0x90, mode, repeats, *b"\r".join(lines), 0]
        return sends("k610.scroll.background", values, apply, then=self.line.stamp(moment))


def _stacked(state: State, lines: list[bytes]) -> Bitmap:
    texts = [lettered_in(state, line).at(0, index * state.scroll_pitch) for index, line in enumerate(lines)]
    size = Grid(max(text.area.width for text in texts), texts[-1].area.bottom + 1)
    return Bitmap(np.logical_or.reduce([text.on(size) for text in texts]))


def _fits(state: State, text: Area, window: Area, direction: Direction) -> bool:
    """Across its path, with the blank rows of a line. Along its path, the window must hold a character."""
    if direction.x:
        return window.height >= text.height + 2 and window.width >= 2 * state.font.face.width
    return window.width >= text.width and window.height >= state.scroll_pitch


def _endings(text: Bitmap, length: int, repeats: int, cell: int, window: Area, direction: Direction) -> Dots:
    """Each way in which these repeats may stand in the window once the last has come in. Nothing says where across."""
    size, ink = Grid(window.width, window.height), known(bounds(text.dots))
    if direction is LEFT:
        last = size.columns - 1 - ink.right
        lefts, tops = range(last - cell - _SLACK, last + 1), range(size.rows - ink.bottom)
    else:
        last = size.rows - text.area.height
        lefts, tops = range(size.columns - ink.right), range(last - _SLACK, last + 1)
    places = [(left, top) for left in lefts for top in tops] if repeats else [(0, 0)]
    behind = [(direction.x * length * each, direction.y * length * each) for each in range(repeats)]
    blank = np.zeros((size.rows, size.columns), dtype=bool)
    return np.array(
        [
            np.logical_or.reduce([blank, *(text.at(left + x, top + y).on(size) for x, y in behind)])
            for left, top in places
        ]
    )
