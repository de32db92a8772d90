"""What the datasheets promise of a 7806A at one point of a story."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vfdrig.dots import Area, Bitmap, Dots
from vfdrig.protocol import LINE_ADDRESSES, Token
from vfdrig_suites.conformance.m7806a.findings import Start
from vfdrig_suites.conformance.m7806a.lcd_layout import Lcd
from vfdrig_suites.conformance.stories import Promise, Sight, known, require

BLANK, FIRST_GLYPH, FIRST_EXTENDED = 0x20, 0x10, 0x80
CG_BYTES, UDF_ROWS = 64, 8
HANDSHAKE = 0x10  # in the port's set-up
_CURSOR_ROWS = 7


class Cell(NamedTuple):
    """A character's place in DD RAM, by where it shows while the display is not shifted."""

    line: int
    column: int

    @property
    def address(self) -> int:
        return LINE_ADDRESSES[self.line % len(LINE_ADDRESSES)] + self.column

    @property
    def is_in_bottom_area(self) -> bool:
        return self.line >= len(LINE_ADDRESSES)


@dataclass(frozen=True)
class Habits:
    """What this unit has shown of itself, where no datasheet says."""

    start: Start
    layouts: Mapping[str, Lcd]  # by line letter; "" is the one after a reset
    extended: Mapping[str, Mapping[int, Bitmap]]  # some LCD characters from 80H up, by the letter of their set
    keeps_graphics: bool  # through a command that draws nothing
    clears_graphics: bool  # by 01H
    clear_keeps_entry_shift: bool | None = None  # None is not known
    reads_in_4_bit: bool = False  # its datasheet has such reads, and they work


@dataclass(frozen=True)
class PortState:
    """The expansion port, once it has been configured. None is not known."""

    mode: str
    setup: int
    levels: int = 0  # in I/O mode
    outgoing: bytes = b""  # given to the port, and not yet seen at the other end
    is_held: bool = False  # HB is high
    txc: bool | None = None
    rxc: bool | None = None
    received: int | None = None
    last_sent: int | None = None  # which the fixture echoes during the next byte
    was_asked_meanwhile: bool = False  # for its status, which may have cleared the TXC of what is outgoing

    @property
    def waits(self) -> bool:
        """Whether HB holds what is outgoing back."""
        return bool(self.outgoing and self.is_held and self.setup & HANDSHAKE)

    @property
    def is_sending(self) -> bool:
        """Or is done by now."""
        return bool(self.outgoing) and not self.waits


class State(Promise):
    """As after a reset. None is what no datasheet gives. `lit` and `open` are the picture of graphic mode."""

    def __init__(self, habits: Habits) -> None:
        self.habits, self.lcd = habits, habits.layouts[""]
        super().__init__(self.lcd.grid)
        self.is_on, self.has_cursor = habits.start
        self.luminance, self.bits = 0, 8
        self.ram: Mapping[Cell, int | None] = {}  # what is not blank
        self.cg_ram: Mapping[int, int] = {}
        self.place: Cell | int | None = Cell(0, 0)  # the address counter: a number stands for CG RAM
        self.is_in_bottom_area: bool | None = False
        self.step: int | None = 1
        self.shifts: bool | None = False  # with each byte of data
        self.offset: int | None = 0  # cells to the left
        self.lcd_set: str | None = None
        self.is_graphic = False
        self.may_be_lcd_mode = False  # though `is_graphic`, since the datasheet leaves the last letter's mode open
        self.font: str | None = None
        self.spacing: int | None = None
        self.is_proportional: bool | None = None
        self.cursor: tuple[int, int] | None = None  # of graphic mode
        # In LCD mode: dots of earlier pictures that may remain, and those of them that must.
        self.leftovers = self.kept = self.open
        self.maybe_hidden = frozenset[Cell]()  # cells that graphic mode may have wiped
        self.outdated = frozenset[Cell]()  # cells whose character has changed its shape since it was written
        self.owed_reply: int | None = None  # that HB holds back
        self.port: PortState | None = None

    def situations(self) -> Mapping[str, Hashable]:
        port, place = self.port, self.place
        at_an_end = isinstance(place, Cell) and (place.line, place.column in (0, self.lcd.columns - 1))
        return {
            "address": (
                self.is_graphic,
                isinstance(place, int),
                at_an_end,
                self.step,
                self.shifts,
                np.sign(self.offset or 0),
            ),
            "graphic text": (self.font, self.spacing, self.is_proportional),
            "port": port
            and (port.mode, port.setup & HANDSHAKE, port.txc, port.rxc, port.waits, port.is_sending, port.is_held),
        }

    def enter_graphic_mode(self, *, only_perhaps: bool = False) -> None:
        """It is not said what becomes of the text, the address counter or an entry mode other than the plain one."""
        if not self.is_graphic:
            text = self._lcd_picture()
            self.lit, self.open = np.zeros_like(self.lit), text.lit | text.open
        self.is_graphic, self.may_be_lcd_mode, self.place = True, only_perhaps, None
        self._doubt_the_entry_mode()

    def enter_lcd_mode(self, *, may_draw: bool = True) -> None:
        """It is not said what becomes of the graphics, the font or the graphic cursor."""
        if self.is_graphic:
            self.leftovers, self.maybe_hidden = self.lit | self.open, frozenset(self.ram)
            self.kept = self.lit & self.habits.keeps_graphics
            self.is_graphic, self.font, self.spacing, self.is_proportional, self.cursor = False, None, None, None, None
        if may_draw:
            self.kept = np.zeros_like(self.kept)

    def change_layout(self, letter: str) -> None:
        """It is not said whether the text, the shift, the address and the entry mode outlast this."""
        self.enter_lcd_mode()
        self._doubt_the_entry_mode()
        text = self._lcd_picture()
        self.leftovers, self.lcd = text.lit | text.open, self.habits.layouts[letter]
        self.is_in_bottom_area = False if self.is_in_bottom_area is False else None
        self.ram, self.place, self.offset = dict.fromkeys(self.ram), None, 0 if self.offset == 0 else None

    def advance(self) -> None:
        """What follows each byte of data that is written or read."""
        self.move_cursor(step := known(self.step), in_cg_ram=True)
        if known(self.shifts):
            self.shift(step)

    def move_cursor(self, step: int, *, in_cg_ram: bool = False) -> None:
        """Off the end of a line or of CG RAM, it is anyone's guess."""
        place, self.place = self.place, None
        if isinstance(place, Cell) and 0 <= place.column + step < self.lcd.columns:
            self.place = place._replace(column=place.column + step)
        elif isinstance(place, int) and in_cg_ram and 0 <= place + step < CG_BYTES:
            self.place = place + step

    def shift(self, cells_left: int) -> None:
        """Further than half a line, there would be little left to judge."""
        self.offset = known(self.offset) + cells_left
        require(abs(self.offset) <= self.lcd.columns // 2)

    def sight(self) -> Sight:
        """With the display on, and the place of any cursor known."""
        if self.is_graphic:
            return Sight(self.lit, self.open)
        sight = self._lcd_picture()
        if self.has_cursor and isinstance(self.place, Cell):
            column = self.place.column - (self.offset or 0)
            sight.is_restless = True
            if 0 <= column < self.lcd.columns:
                cell = self.lcd.cells[self.place.line][column]
                block = Area.sized(cell.left, cell.top, cell.width, _CURSOR_ROWS).on(self.grid)
                sight.blinking["the cursor"] = block & ~(sight.lit | sight.open)  # it may invert what it lies on
                sight.open = sight.open | self._around(self.place.line, column)
        return sight

    @property
    def can_be_read(self) -> bool:
        return self.bits == 8 or self.habits.reads_in_4_bit

    @property
    def has_a_lost_cursor(self) -> bool:
        """Whether a cursor may be flashing anywhere."""
        if not self.has_cursor or self.is_graphic:
            return self.has_cursor and self.may_be_lcd_mode
        return not (isinstance(self.place, Cell) and 0 <= self.place.column - (self.offset or 0) < self.lcd.columns)

    def _doubt_the_entry_mode(self) -> None:
        """It may have been kept, or put back to the plain one."""
        self.step, self.shifts = 1 if self.step == 1 else None, False if self.shifts is False else None

    def _lcd_picture(self) -> Sight:
        lit, unsure, taken = (np.zeros_like(self.lit) for _ in range(3))
        for line in self.lcd.lines:
            for column in range(self.lcd.columns):
                cell = Cell(line, column + (self.offset or 0))
                is_on_a_line = self.offset is not None and 0 <= cell.column < self.lcd.columns
                if is_on_a_line and cell not in self.ram:
                    continue
                taken |= (around := self._around(line, column))
                glyph = self._glyph(cell, column) if is_on_a_line else None
                if glyph is None:
                    unsure |= around
                elif cell in self.maybe_hidden:
                    unsure |= glyph
                else:
                    lit |= glyph
        lit |= self.kept & ~taken
        return Sight(lit, (unsure | self.leftovers) & ~lit)

    def _glyph(self, cell: Cell, column: int) -> Dots | None:
        """The character of this cell as that column shows it, if that is known."""
        code, lcd = self.ram[cell], self.lcd
        if code is None or cell in self.outdated:
            return None
        if code >= FIRST_EXTENDED:
            glyph, box = self.habits.extended[known(self.lcd_set)][code], lcd.cells[cell.line][column]
            return glyph.at(box.left + glyph.left, box.top + glyph.top).on(self.grid)
        if code >= FIRST_GLYPH:
            return lcd.text(cell.line, column, bytes([code])).on(self.grid)
        rows = [self.cg_ram.get(code % 8 * UDF_ROWS + row) for row in range(UDF_ROWS)]
        return None if None in rows else lcd.udf(cell.line, column, bytes(map(known, rows))).on(self.grid)

    def _around(self, line: int, column: int) -> Dots:
        around = self.lcd.surroundings(line, column)
        return Area(around.left, around.top - 1, around.right, around.bottom + 1).on(self.grid)


def command(opcode: int, *data: int) -> list[Token]:
    return [Token(opcode, command=True), *map(Token, data)]
