"""The moves of a K610A8's cursor, text and graphics."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from vfdrig.dots import ALL, NOTHING, Area, Bitmap, Grid, Picture, dot
from vfdrig.protocol import (
    AND,
    BACKWARDS,
    CURSOR_FLASHES,
    CURSOR_ON,
    ESCAPE,
    HEX_PREFIX,
    MOVE_VERTICALLY,
    OVERWRITE,
    TEXT,
    VERTICAL_DATA,
    XOR,
)
from vfdrig_suites.conformance.images import image_picture
from vfdrig_suites.conformance.k610a8.drawing import ORDERS, PENS, data_for, order_of, some_data, written_from
from vfdrig_suites.conformance.k610a8.lettering import MINI, with_rows_below
from vfdrig_suites.conformance.k610a8.story.state import State, Style, corners, lettered_in, sends
from vfdrig_suites.conformance.sequences import AREA_RESULTS
from vfdrig_suites.conformance.stories import Dice, Kind, Move, follow, known, require

FILL, CLEAR, INVERT = 0x11, 0x12, 0x13
_AREAS = dict(enumerate(zip(("fill", "clear", "invert", "outline", "clear-outline"), AREA_RESULTS, strict=True), FILL))
_PIXELS = {0x16: ("set", AREA_RESULTS[0]), 0x17: ("clear", AREA_RESULTS[1])}
_STEPS = {
    0x08: "backspace",
    0x09: "tab",
    0x0A: "line-feed",
    0x0B: "home",
    0x0C: "vertical-tab",
    0x0D: "carriage-return",
}
_PEN_NAMES = ("overwrite", "and", "or", "xor")
_MODE_BITS = {
    MOVE_VERTICALLY | BACKWARDS: "k610.graphic.movement",
    VERTICAL_DATA: "k610.graphic.orientation",
    CURSOR_ON: "k610.underscore.static",
}
_ROOM = 20  # that a probe's characters are given from each edge
_MOST_IMAGE_DOTS = 2400


@dataclass(frozen=True)
class DrawingMoves:
    """Draws the moves that change the picture, or how it is next changed."""

    dice: Dice
    grid: Grid
    has_area_write: bool

    def kinds(self) -> list[Kind[State]]:
        kinds = [
            *(Kind(f"{code:02X}", partial(self._stepping, code), 0.8) for code in _STEPS),
            *(Kind(f"{code:02X}", partial(self._area, code), 0.7) for code in _AREAS),
            *(Kind(f"{code:02X}", partial(self._pixel, code), 0.6) for code in _PIXELS),
            *(Kind(f"{code:02X}", partial(self._font, code), 0.5) for code in (0x1C, 0x1D, 0x1E)),
            Kind("0E", lambda state: [*self.placing(state), clear_line()], 0.6),
            Kind("10", lambda state: [self._anywhere()], 0.6),
            Kind("18", self._graphics),
            Kind("1A", lambda _: [write_mode(self._mode())], 2),
            Kind("1B98", self._extended_font, 1.5),
            Kind(TEXT, self.writing),
        ]
        return [*kinds, Kind("1F", self._area_write)] if self.has_area_write else kinds

    def writing(self, state: State) -> list[Move[State]]:
        """Two characters, so that the step between them shows."""
        moves = [] if state.style.spacing else self._extended_font(state)
        moves += self.placing(state := follow(state, moves))
        codes = list(state.font.face.glyphs)
        return [*moves, character(self.dice.pick(codes)), character(self.dice.pick(codes))]

    def placing(self, state: State) -> list[Move[State]]:
        """Unless the cursor is known to be where text fits, put it there."""
        rows = range(state.top_line_y, self.grid.rows)
        if state.x is not None and state.x < self.grid.columns - _ROOM and state.y in rows:
            return []
        return [move_to(_ROOM + self.dice.below(self.grid.columns - 3 * _ROOM), self.dice.pick(rows))]

    def box(self, what: str, usual_width: int, usual_height: int) -> Area:
        return self.dice.box(what, self.grid.area, usual_width, usual_height)

    def _anywhere(self) -> Move[State]:
        """Often at an edge."""
        x, y = (self.dice.pick((0, size - 1)) if self.dice.chance(0.2) else self.dice.below(size) for size in self.grid)
        return move_to(x, y)

    def _stepping(self, code: int, state: State) -> list[Move[State]]:
        return [*([self._anywhere()] if None in (state.x, state.y) else []), step(code)]

    def _pixel(self, code: int, state: State) -> list[Move[State]]:
        return [*self._stepping(0x0D, state)[:-1], pixel(code)]

    def _area(self, code: int, state: State) -> list[Move[State]]:
        plain = [write_mode(state.mode ^ state.pen)] if state.pen and self.dice.chance(0.5) else []
        return [*plain, area_command(code, self.box("area", 24, 12))]

    def _mode(self) -> int:
        dice = self.dice
        underscore = dice.pick((0, 0, 0, 0, CURSOR_ON, CURSOR_ON | CURSOR_FLASHES, CURSOR_FLASHES))
        pen = dice.pick((OVERWRITE, *PENS))
        return dice.pick(list(ORDERS)) | BACKWARDS * dice.chance(0.3) | underscore | pen

    def _graphics(self, state: State) -> list[Move[State]]:
        """A long run starts at the edge, where it has room."""
        columns, rows = self.grid
        is_vertical, is_backwards = bool(state.mode & MOVE_VERTICALLY), bool(state.mode & BACKWARDS)
        stride = 8 if is_vertical == bool(state.mode & VERTICAL_DATA) else 1
        data = self._with_a_60h(some_data(self.dice.rng, self.dice.size("run", self.grid[is_vertical] // stride, 5)))
        moves = self.placing(state)
        if len(data) > 5:
            start = (self.grid[is_vertical] - stride) * is_backwards
            x, y = self.dice.below(columns - 7), self.dice.below(rows - 7)
            moves = [move_to(x, start) if is_vertical else move_to(start, y)]
        return [*moves, graphic_write(data)]

    def _area_write(self, state: State) -> list[Move[State]]:
        area = self.box("image", 10, 9)
        area, mode = (
            Area.sized(area.left, area.top, area.width, min(area.height, _MOST_IMAGE_DOTS // area.width)),
            state.mode,
        )
        return [area_write(area, mode, self._with_a_60h(data_for(self.dice.rng, area, mode)))]

    def _with_a_60h(self, data: bytes) -> bytes:
        at = self.dice.pick((0, len(data) - 1))
        return data[:at] + bytes([HEX_PREFIX]) + data[at + 1 :] if self.dice.chance(0.2) else data

    def _font(self, code: int, _: State) -> list[Move[State]]:
        return [font(code)]

    def _extended_font(self, state: State) -> list[Move[State]]:
        name, is_proportional = self.dice.pick(list(state.habits.fonts)), self.dice.chance(0.35)
        spacing = 2 + self.dice.below(7) if self.dice.chance(0.35) else 1
        return [extended_font(Style(name, is_proportional, spacing))]


def font(code: int) -> Move[State]:
    def apply(state: State) -> None:
        name = str(code - 0x1C)  # it is not said whether these set the spacing
        state.style = Style(name, name == MINI, 1 if state.style.spacing == 1 else None)

    return sends("k610.font.select", [code], apply)


def extended_font(style: Style) -> Move[State]:
    values = [ESCAPE, 0x98, int(style.font) | style.proportional << 3 | known(style.spacing) - 1 << 4]
    return sends("k610.font.extended", values, lambda state: setattr(state, "style", style))


def pixel(code: int) -> Move[State]:
    name, result = _PIXELS[code]

    def apply(state: State) -> None:
        _draw_solid(state, place := dot(known(state.x), known(state.y)), lambda before: result(before, place))
        state.move_to(None, None)

    return sends(f"k610.pixel.{name}", [code], apply)


def area_write(area: Area, mode: int, data: bytes) -> Move[State]:
    """1FH, with data in the order of this write mode."""
    image = image_picture(area, order_of(mode), data)

    def apply(state: State) -> None:
        require(order_of(state.mode) == order_of(mode))
        state.draw_in(area, lambda before: PENS[state.pen](before, image))
        if state.mode & BACKWARDS:  # it is not said where it then starts
            state.leave_open(area)
        state.move_to(None, None)

    return sends("k610.graphic.area-write", [0x1F, *corners(area), *data], apply)


def move_to(x: int, y: int) -> Move[State]:
    return sends("k610.cursor.position", [0x10, x, y], lambda state: state.move_to(x, y))


def write_mode(mode: int) -> Move[State]:
    """It goes by the first of its fields that is not as after a reset."""
    requirement = next((name for bits, name in _MODE_BITS.items() if mode & bits), f"k610.pen.{_PEN_NAMES[mode & 3]}")
    return sends(requirement, [0x1A, mode], lambda state: setattr(state, "mode", mode))


def area_command(code: int, area: Area) -> Move[State]:
    name, result = _AREAS[code]

    def apply(state: State) -> None:
        draw = state.draw_in if code == INVERT else partial(_draw_solid, state)  # no pen makes sense of inverting
        draw(area, lambda before: result(before, area))
        state.move_to(None, None)

    return sends(f"k610.area.{name}", [code, *corners(area)], apply)


def step(code: int) -> Move[State]:
    """Within a step of an edge, the cursor may stay or stop at the edge."""

    def along(at: int | None, by: int | None, first: int, last: int) -> int | None:
        if at is None or by is None:
            return None
        if at == (last if by > 0 else 0):
            return at
        return at + by if (at + by <= last if by > 0 else at + by >= first) else None

    def apply(state: State) -> None:
        style, (columns, rows), sign = state.style, state.grid, -1 if code in (0x08, 0x0C) else 1
        if code in (0x0B, 0x0D):
            state.move_to(0, state.top_line_y if code == 0x0B else state.y)
        elif code in (0x0A, 0x0C):
            state.move_to(state.x, along(state.y, sign * state.font.pitch, state.top_line_y, rows - 1))
        elif not (code == 0x08 and style.proportional):
            is_plain = style.spacing == 1 and not style.proportional
            state.move_to(
                along(state.x, sign * (state.font.face.width + 1) if is_plain else None, 0, columns - 1), state.y
            )

    return sends(f"k610.cursor.{_STEPS[code]}", [code], apply)


def clear_line() -> Move[State]:
    def apply(state: State) -> None:
        x, top = known(state.x), known(state.y) - state.top_line_y
        line = Area(x, top, state.grid.columns - 1, top + state.font.face.height - 1)
        below = Area(0, line.bottom + 1, line.right, state.grid.rows - 1)
        if state.habits.clears_lines_below and below.top <= below.bottom:
            _draw_solid(state, below, lambda before: before - below, lambda before: before - _below_its_top(below))
        _draw_solid(state, line, lambda before: before - line, lambda before: before - _with_the_row_below(line))
        state.move_to(None, None)

    return sends("k610.cursor.clear-line", [0x0E], apply)


def character(code: int) -> Move[State]:
    """It is not said whether it replaces more than one column of its spacing, nor the row of the cursor."""

    def apply(state: State) -> None:
        x, y, pen = known(state.x), known(state.y), PENS[state.pen]
        written = lettered_in(state, bytes([code])).at(x, y - state.top_line_y)
        area, gap = written.area, known(state.style.spacing)
        narrow = Bitmap(written.dots[:, : area.width - gap + 1], area.left, area.top)
        tall = with_rows_below(written, 1)
        require(not (state.mode & BACKWARDS and state.style.proportional))
        state.draw_in(area, *(partial(_written_with, pen, each) for each in (written, narrow, tall)))
        sign = -1 if state.mode & BACKWARDS else 1
        right, down = (0, state.font.pitch) if state.mode & MOVE_VERTICALLY else (area.width, 0)
        state.move_to(x + sign * right, y + sign * down)

    return sends("k610.text.advance", [code], apply, is_probe=True)


def graphic_write(data: bytes) -> Move[State]:
    def apply(state: State) -> None:
        x, y = known(state.x), known(state.y)
        written, sign = written_from(x, y, state.mode, data), -1 if state.mode & BACKWARDS else 1
        state.draw_in(written.area, partial(_written_with, PENS[state.pen], written))
        right, down = (0, written.area.height) if state.mode & MOVE_VERTICALLY else (written.area.width, 0)
        state.move_to(x + sign * right, y + sign * down)

    return sends("k610.graphic.write", [0x18, len(data), *data], apply)


def _draw_solid(state: State, area: Area, *results: Callable[[Picture], Picture]) -> None:
    """It is not said whether the pen acts on these, as it does on graphic data."""
    with_the_pen = [partial(_with_the_pen, state.pen, result) for result in results if state.pen]
    state.draw_in(area, *results, *with_the_pen)


def _with_the_pen(pen: int, result: Callable[[Picture], Picture], before: Picture) -> Picture:
    ones, zeros = result(NOTHING), ~result(ALL)
    return before - zeros if pen == AND else before ^ ones if pen == XOR else before | ones


def _written_with(pen: Callable[[Picture, Bitmap], Picture], written: Bitmap, before: Picture) -> Picture:
    return pen(before, written)


def _with_the_row_below(area: Area) -> Area:
    return Area(area.left, area.top, area.right, area.bottom + 1)


def _below_its_top(area: Area) -> Picture:
    return area - Area(area.left, area.top, area.right, area.top)
