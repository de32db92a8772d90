"""A 7806A's traffic as the moves of a story."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from vfdrig.bench import Bench
from vfdrig.dots import Area, Bitmap, bounds
from vfdrig.errors import ModuleError
from vfdrig.families.m7806a import jumpers_for
from vfdrig.harness.links import Byte
from vfdrig.protocol import LINE_ADDRESSES, READ_CURSOR, READ_DATA, RS_LOW, SerialReadings, Token, Tracker7806A
from vfdrig_fixtures.checking import Glass
from vfdrig_suites.conformance.images import Order, image_length
from vfdrig_suites.conformance.m7806a.findings import Findings, Memory, Start
from vfdrig_suites.conformance.m7806a.lcd_layout import Lcd
from vfdrig_suites.conformance.m7806a.story import lcd_moves
from vfdrig_suites.conformance.m7806a.story.graphic_moves import GraphicMoves, area_move, move_to, spacing, width
from vfdrig_suites.conformance.m7806a.story.state import FIRST_EXTENDED, FIRST_GLYPH, Cell, Habits, State
from vfdrig_suites.conformance.replaying import Command, Reteller, if_shown, small_areas
from vfdrig_suites.conformance.stories import Dice, Move, Sight, UnstatedError, follow, known, require
from vfdrig_suites.m7806a import connect

_SERIAL_BUSES = ("spi", "uart", "rs232")
_RESERVED = frozenset({RS_LOW, READ_DATA, READ_CURSOR})  # a serial bus may take them for commands
_PLAIN_FONT, _PROBE = "B", ord("X")
_ROW = "udf.cg-address"
_HORIZONTAL: dict[str, Order] = {"H": "horizontal-across", "h": "horizontal-down"}


class _Found(NamedTuple):
    """What the unit shows of itself."""

    habits: Habits
    graphics: GraphicMoves
    to_first_cell: Move[State]  # one that works, since a move that only prepares another is never blamed


class Reteller7806A(Reteller[State]):
    """Retells all but the reads, the dimming and the port. What the unit cannot show of itself is left out too."""

    def __init__(self, memory: Memory, bench: Bench, glass: Glass) -> None:
        """`memory` is that of the checks, and is only read."""
        self._memory, self._bench, self._glass = memory, bench, glass

    def commands(self, tokens: Sequence[Token]) -> list[Command]:
        tracker = Tracker7806A(self._bench.profile, "m68-8", SerialReadings(False, False, False))
        commands: list[list[Token]] = []
        is_open = False
        for token in tokens:
            if token.command or not is_open:
                commands.append([])
            commands[-1].append(token)
            step = tracker.take(Byte(token.value, 0, token.command))
            is_open = bool(step.command) and not step.completed
        return list(commands)

    def other_set_up(self, bus: str) -> str:
        jumpers = self._bench.harness.jumpers
        if jumpers.positions == {**jumpers.as_found, **jumpers_for(bus)}:
            return ""
        return "it takes other jumpers than those that vfdrig send sets"

    def start(self, bus: str) -> State:
        state = State(self._found.habits)
        state.bits = 4 if bus.endswith("-4") else 8
        return state

    def move_of(self, state: State, bus: str, command: Command) -> Move[State]:
        code, *data = (token.value for token in command)
        require(bus not in _SERIAL_BUSES or all(token.command or token.value not in _RESERVED for token in command))
        if not command[0].command:
            return self._data_move(state, code)
        if code == 0xF0 and len(data) == 2:
            require(data[0] < state.grid.columns and data[1] < state.grid.rows)
            return move_to(*data)
        if code == 0xF1 and len(data) >= 5:
            return self._drawing(Area(*data[:4]), chr(data[4]), bytes(data[5:]))
        if code == 0xF2 and data:
            return self._selecting(state, chr(data[0]))
        if code == (0x20 if state.bits == 4 else 0x30) and data == [0]:
            return lcd_moves.function_set(state.bits, 0)
        return _lcd_move(state, code, has_areas=known(self._bench.profile.lcd).area_select)

    def preparing(self, state: State, move: Move[State]) -> Sequence[Move[State]]:
        if move.tokens[0].command:
            return ()
        if move.requirement == _ROW:
            return ()
        if move.requirement == "lcd.write":
            moves = [lcd_moves.home()] if state.offset is None else []
            if state.step is None or state.shifts is None:
                moves.append(lcd_moves.entry_mode(0x06))
            if not isinstance((state := follow(state, moves)).place, Cell):
                moves += [] if state.is_in_bottom_area is False else [lcd_moves.select_area(False)]
                moves.append(self._found.to_first_cell)
            return moves
        font = state.font or _PLAIN_FONT
        require(font in self._graphics.typefaces)
        moves = [] if state.font else [self._graphics.font(font)]
        if "P" in self._bench.profile.font_options and follow(state, moves).is_proportional is None:
            moves.append(width(font in "Aa"))
        moves += [] if follow(state, moves).spacing else [spacing(1)]
        return moves if state.cursor else [*moves, move_to(0, self._graphics.typefaces[font].height)]

    def probe(self, state: State) -> Sequence[Move[State]]:
        """Two characters, so that the step between them shows."""
        character = self._graphics.character if state.is_graphic else partial(_written, place=Cell)
        return [character(_PROBE), character(_PROBE + 1)]

    def stilling(self, state: State) -> Sequence[Move[State]]:
        may_flash = state.is_on and state.has_cursor and (state.may_be_lcd_mode or not state.is_graphic)
        return [lcd_moves.control(0x0C)] if may_flash else []

    def smaller(self, state: State, command: Command) -> Iterator[Command]:
        if command[0] != Token(0xF1, command=True) or chr(command[5].value) not in self._graphics.orders:
            return
        left, top, right, bottom, letter, *data = (token.value for token in command[1:])
        for area in small_areas(Area(left, top, right, bottom)):
            length = image_length(area, self._graphics.orders[chr(letter)])
            yield [command[0], *map(Token, (left, top, area.right, area.bottom, letter, *data[:length]))]

    def sight(self, state: State) -> Sight:
        if not state.is_on:
            nothing = np.zeros_like(state.lit)
            return Sight(nothing, nothing)
        return state.sight()

    @property
    def _graphics(self) -> GraphicMoves:
        return self._found.graphics

    @cached_property
    def _found(self) -> _Found:
        """What the unit shows of itself over the bench's own bus."""
        bench, glass, profile, bus = self._bench, self._glass, self._bench.profile, self._bench.driver.default_bus
        memory = Memory(dict(self._memory.found))
        findings = Findings(memory, bench, bus, partial(connect, bench, bus), glass, glass.evidence)
        faces = {font: face for font in profile.fonts if (face := if_shown(partial(findings.typeface, font)))}
        lcd = if_shown(findings.lcd)
        letters = known(profile.lcd).line_modes if lcd else ()
        layouts = {letter: layout for letter in letters if (layout := if_shown(partial(findings.lcd, letter)))}
        layouts[""] = lcd or if_shown(partial(_first_line, findings)) or Lcd(profile.grid, [[]])
        keeps, clears = bool(if_shown(findings.keeps_graphics)), bool(if_shown(findings.clears_graphics))
        habits = Habits(Start(display_on=True, cursor_on=False), layouts, {}, keeps, clears)
        orders = if_shown(findings.image_orders) or _HORIZONTAL
        graphics = GraphicMoves(Dice(np.random.default_rng(0)), profile, (), orders, faces)
        is_address_sound = if_shown(partial(_address_0_leaves_cg_ram, findings))
        return _Found(habits, graphics, lcd_moves.set_dd_address(Cell(0, 0)) if is_address_sound else lcd_moves.home())

    def _data_move(self, state: State, code: int) -> Move[State]:
        """A code whose glyph is not known is retold as one whose glyph is, so that the cursor still moves on."""
        if state.is_graphic:
            face = self._graphics.typefaces.get(state.font or _PLAIN_FONT)
            has_glyph = face and code in face.glyphs and face.glyphs[code].any()
            return self._graphics.character(code if has_glyph else _PROBE)
        if isinstance(state.place, int):  # in CG RAM, it is a row of dots
            return _written(code % FIRST_EXTENDED, int)
        is_user_defined = code < FIRST_GLYPH and len(state.lcd.lines) > 1  # `_first_line` has no whole cells
        return _written(code if is_user_defined or code in state.lcd.glyphs else _PROBE, Cell)

    def _drawing(self, area: Area, letter: str, data: bytes) -> Move[State]:
        grid, orders = self._bench.profile.grid, self._graphics.orders
        require(area.left <= area.right < grid.columns and area.top <= area.bottom < grid.rows)
        if letter in "FCIOo":
            return area_move(letter, area)
        require(letter in orders and len(data) == image_length(area, orders[letter]))
        return self._graphics.image(letter, area, data)

    def _selecting(self, state: State, letter: str) -> Move[State]:
        if letter in self._graphics.typefaces:
            return self._graphics.font(letter)
        if letter in state.habits.layouts:
            return self._graphics.lines(letter)
        if letter in "12":
            return spacing(int(letter))
        require(letter in "PM" and letter in self._bench.profile.font_options)
        return width(letter == "P")


def _written(code: int, place: type[Cell | int]) -> Move[State]:
    """A byte that stays a character, or a row of CG RAM, whatever is left out before it."""
    move = lcd_moves.write(code)

    def apply(state: State) -> None:
        require(isinstance(state.place, place))
        move.apply(state)

    return replace(move, requirement=move.requirement if place is Cell else _ROW, apply=apply)


def _address_0_leaves_cg_ram(findings: Findings) -> bool:
    findings.restart().send([Token(0x40, command=True), Token(0x80, command=True), Token(_PROBE)])
    return bool(findings.glass.read().any())


def _first_line(findings: Findings) -> Lcd:
    """The probes in the cells of the first line, found with no command: for a unit that cannot show all its cells."""

    def picture_of(*codes: int) -> Bitmap:
        findings.restart().write(bytes(codes))
        return findings.glass.picture()

    grid, glyphs = findings.profile.grid, {code: picture_of(code) for code in (_PROBE, _PROBE + 1)}
    alone, beside = bounds(glyphs[_PROBE].dots), bounds(picture_of(ord(" "), _PROBE).dots)
    cell = bounds(glyphs[_PROBE].dots | glyphs[_PROBE + 1].dots)
    if not (alone and beside and cell and beside.left > cell.right and beside.top == alone.top):
        raise ModuleError("the second character does not stand beside the first")
    lefts = (cell.left + column * (beside.left - alone.left) for column in range(known(findings.profile.lcd).columns))
    cells = [Area.sized(left, cell.top, cell.width, cell.height) for left in lefts]
    return Lcd(grid, [cells], {code: Bitmap(cell.cut(picture.dots)) for code, picture in glyphs.items()})


def _lcd_move(state: State, code: int, *, has_areas: bool) -> Move[State]:
    if code in (0x01, 0x02):
        return lcd_moves.clear() if code == 0x01 else lcd_moves.home()
    if 0x04 <= code <= 0x07:
        return lcd_moves.entry_mode(code)
    if 0x08 <= code <= 0x0F and code != 0x0E:  # which may add an underline
        return lcd_moves.control(code)
    if code in (0x10, 0x14, 0x18, 0x1C):
        return lcd_moves.shift(code)
    if 0x40 <= code <= 0x7F:
        return lcd_moves.set_cg_address(code - 0x40)
    if code in (0xE8, 0xE9) and has_areas:
        return lcd_moves.select_area(code == 0xE9)
    for line in state.lcd.lines:
        cell = Cell(line, code - 0x80 - LINE_ADDRESSES[line % len(LINE_ADDRESSES)])
        if 0 <= cell.column < state.lcd.columns and cell.is_in_bottom_area == state.is_in_bottom_area:
            return lcd_moves.set_dd_address(cell)
    raise UnstatedError
