"""The moves of a 7806A's LCD commands (32699 F1, 6.1)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vfdrig.errors import ModuleError
from vfdrig.harness.links import Byte
from vfdrig.protocol import LINE_ADDRESSES, READ_CURSOR, READ_DATA, Display7806A, PrefixedBus, Token
from vfdrig_suites.conformance.m7806a.interfacing import spaced, uart
from vfdrig_suites.conformance.m7806a.lcd_layout import ALPHABET
from vfdrig_suites.conformance.m7806a.story.state import (
    BLANK,
    CG_BYTES,
    FIRST_EXTENDED,
    FIRST_GLYPH,
    UDF_ROWS,
    Cell,
    State,
    command,
)
from vfdrig_suites.conformance.stories import Dice, Kind, Move, follow, known, require

_CG_BITS = 0x1F  # those of a row that every LCD keeps
_SHIFTS = {0x10: "lcd.cursor-left", 0x14: "lcd.cursor-right", 0x18: "lcd.display-left", 0x1C: "lcd.display-right"}
_REQUEST_US = 100


@dataclass(frozen=True)
class LcdMoves:
    """Draws the moves of LCD mode."""

    dice: Dice
    bus: str
    display: Callable[[], Display7806A]  # a reset makes a new one

    def kinds(self) -> list[Kind[State]]:
        lcd = known(self.display().profile.lcd)
        widths = (4, 8) if self.bus[-2:] in ("-4", "-8") else (8,)
        kinds = [
            Kind("01", lambda _: [clear()], 0.6),
            Kind("02", lambda _: [home()]),
            *(Kind(f"{code:02X}", partial(_just, entry_mode(code)), 0.8) for code in range(0x04, 0x08)),
            *(Kind(f"{code:02X}", partial(self._control, code), 0.8 if code & 4 else 0.4) for code in (8, 9, 12, 13)),
            *(Kind(f"{code:02X}", partial(_just, shift(code))) for code in _SHIFTS),
            *(Kind("20" if bits == 4 else "30", partial(self._function_set, bits), bits / 10) for bits in widths),
            Kind("40", lambda _: [set_cg_address(self.dice.below(CG_BYTES))]),
            Kind("80", self.addressing),
            Kind("write", self.writing, 4),
            Kind("write", self._new_character),
        ]
        if lcd.area_select:
            kinds += [Kind(f"{0xE8 + bottom:02X}", partial(_just, select_area(bottom))) for bottom in (False, True)]
        if self.bus != "rs232":
            kinds += [Kind("read", self.reading, 1.5), Kind("status", self.asking)]
        if self.bus == "uart":
            kinds += [Kind("", self._asking_with_hb_high), Kind("", lambda _: [self.collect_reply()], 4)]
        return kinds

    def addressing(self, state: State) -> list[Move[State]]:
        """A cell on show, often the first or last of its line."""
        lcd, offset = state.lcd, state.offset or 0
        columns = range(max(offset, 0), lcd.columns + min(offset, 0))
        column = self.dice.pick((columns[0], columns[-1])) if self.dice.chance(0.15) else self.dice.pick(columns)
        cell = Cell(self.dice.pick(lcd.lines), column)
        if state.is_in_bottom_area == cell.is_in_bottom_area:
            return [set_dd_address(cell)]
        return [select_area(cell.is_in_bottom_area), set_dd_address(cell)]

    def writing(self, state: State) -> list[Move[State]]:
        """Characters, or rows if the address counter is in CG RAM."""
        moves = self._getting_ready(state)
        state = follow(state, moves)
        is_cg = isinstance(state.place, int)
        return [*moves, *(write(self._row() if is_cg else self._code(state)) for _ in range(1 + self.dice.below(2)))]

    def reading(self, state: State) -> list[Move[State]]:
        def apply(state: State) -> None:
            _require_reads(state)
            _held_at_the_cursor(state)
            state.advance()

        def play(state: State) -> None:
            mask = _CG_BITS if isinstance(state.place, int) else 0xFF
            _assert_answer(self.display().read(1)[0] & mask, _held_at_the_cursor(state), "a data read")

        return [*self._getting_ready(state), Move("lcd.data-read", (), apply, play, is_probe=True)]

    def asking(self, state: State) -> list[Move[State]]:
        """The status."""

        def apply(state: State) -> None:
            _require_reads(state)
            _address_of(state)

        def play(state: State) -> None:
            _assert_answer(self.display().status(), _address_of(state), "the status")

        moves = [] if isinstance(state.place, Cell) else self.addressing(state)
        return [*moves, Move("lcd.status-address", (), apply, play, is_probe=True)]

    def collect_reply(self) -> Move[State]:
        def apply(state: State) -> None:
            known(state.owed_reply)
            state.owed_reply = None

        def play(state: State) -> None:
            link = uart(self.display())
            if early := link.read(1, patience_s=0.02):
                raise ModuleError(f"the module sent {spaced(early)} while HB was high")
            link.hold_off(False)
            if (reply := link.read(1)) != bytes([known(state.owed_reply)]):
                raise ModuleError(f"once HB was low, the module sent {spaced(reply)}, not {state.owed_reply:02X}")

        return Move("uart.host-busy", (), apply, play)

    def _asking_with_hb_high(self, state: State) -> list[Move[State]]:
        """The reply is collected some moves later."""
        code = self.dice.pick((READ_CURSOR, READ_DATA))

        def apply(state: State) -> None:
            _require_reads(state)
            state.owed_reply = _address_of(state)
            if code == READ_DATA:
                state.owed_reply = _held_at_the_cursor(state)
                state.advance()

        def play(_: State) -> None:
            bus = self.display().bus
            assert isinstance(bus, PrefixedBus)
            uart(self.display()).hold_off(True)
            bus.write([Byte(code, _REQUEST_US, command=not bus.bare_reads)])

        return [*self._getting_ready(state), Move("uart.host-busy", (), apply, play)]

    def _getting_ready(self, state: State) -> list[Move[State]]:
        """The moves after which a byte of data has a stated effect."""
        moves = [home()] if state.offset is None else []
        if state.place is None:
            moves += self.addressing(follow(state, moves))
        # Whether the entry mode's shift acts on CG RAM data is not said.
        if state.step is None or state.shifts is None or (state.shifts and isinstance(state.place, int)):
            moves.append(entry_mode(self.dice.pick((0x04, 0x06, 0x06))))
        return moves

    def _new_character(self, state: State) -> list[Move[State]]:
        """A user-defined one: defined, and then shown."""
        number, is_up = self.dice.below(8), self.dice.chance(0.7)
        moves = [
            entry_mode(0x06 if is_up else 0x04),
            set_cg_address(UDF_ROWS * number + (0 if is_up else UDF_ROWS - 1)),
        ]
        moves += [write(self._row()) for _ in range(UDF_ROWS)]
        code = number + 8 * self.dice.below(2)
        require(code not in self.display().reserved)
        return [*moves, *self.addressing(follow(state, moves)), write(code)]

    def _code(self, state: State) -> int:
        if state.lcd_set and self.dice.chance(0.3):
            return self.dice.pick(list(state.habits.extended[state.lcd_set]))
        if state.cg_ram and self.dice.chance(0.15):
            return self.dice.pick(list(state.cg_ram)) // UDF_ROWS
        return ord(self.dice.pick(ALPHABET))

    def _row(self) -> int:
        return self.dice.pick([row for row in range(0x80) if row not in self.display().reserved])

    def _control(self, code: int, _: State) -> list[Move[State]]:
        """Bit 1 may add an underline, which a flashing block or a dark tube hides."""
        return [control(code | 0x02 if code != 0x0C and self.dice.chance(0.3) else code)]

    def _function_set(self, bits: int, state: State) -> list[Move[State]]:
        step = self.dice.pick((0, 0, 0, 0, 1, 2, 3))
        return [replace(function_set(bits, step), hides=bool(state.luminance))]


def _just(move: Move[State], _: State) -> list[Move[State]]:
    return [move]


def clear() -> Move[State]:
    def apply(state: State) -> None:
        home().apply(state)
        state.ram, state.maybe_hidden, state.outdated = {}, frozenset(), frozenset()
        state.step = 1
        if state.shifts is not False and not state.habits.clear_keeps_entry_shift:
            state.shifts = state.habits.clear_keeps_entry_shift
        if state.habits.clears_graphics:
            state.leftovers = np.zeros_like(state.leftovers)

    return Move("lcd.clear", command(0x01), apply, hides=True)


def home() -> Move[State]:
    def apply(state: State) -> None:
        state.enter_lcd_mode()
        state.place, state.offset = Cell(0, 0), 0
        if state.is_in_bottom_area is not False:  # it is not said which area is then selected
            state.place = state.is_in_bottom_area = None

    return Move("lcd.home", command(0x02), apply)


def entry_mode(code: int) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_lcd_mode()
        state.step, state.shifts = 1 if code & 0x02 else -1, bool(code & 0x01)

    return Move("lcd.entry-shift" if code & 0x01 else "lcd.entry-direction", command(code), apply)


def control(code: int) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_lcd_mode(may_draw=False)
        state.is_on, state.has_cursor = bool(code & 0x04), bool(code & 0x01)

    return Move("lcd.cursor" if code & 0x05 == 0x05 else "lcd.display-on-off", command(code), apply)


def function_set(bits: int, luminance: int) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_lcd_mode(may_draw=False)
        state.bits, state.luminance = bits, luminance

    return Move("luminance.steps", command(0x20 if bits == 4 else 0x30, luminance), apply)


def shift(code: int) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_lcd_mode()
        if code < 0x18:
            state.move_cursor(1 if code == 0x14 else -1)
        else:
            state.shift(1 if code == 0x18 else -1)

    return Move(_SHIFTS[code], command(code), apply)


def set_cg_address(address: int) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_lcd_mode()
        state.place = address

    return Move("udf.cg-address", command(0x40 | address), apply)


def set_dd_address(cell: Cell) -> Move[State]:
    def apply(state: State) -> None:
        state.enter_lcd_mode()
        require(cell.line in state.lcd.lines and state.is_in_bottom_area == cell.is_in_bottom_area)
        state.place = cell

    return Move("lcd.dd-address", command(0x80 | cell.address), apply)


def select_area(bottom: bool) -> Move[State]:
    """With four lines, the bottom area may have no place of its own."""

    def apply(state: State) -> None:
        state.enter_lcd_mode()
        is_stated = not bottom or len(state.lcd.lines) > len(LINE_ADDRESSES)
        state.is_in_bottom_area, state.place = bottom if is_stated else None, None

    return Move("lines.bottom-area" if bottom else "lines.top-area", command(0xE8 + bottom), apply)


def write(value: int) -> Move[State]:
    def apply(state: State) -> None:
        require(not state.is_graphic)
        state.enter_lcd_mode()
        if isinstance(place := known(state.place), Cell):
            require(value < FIRST_EXTENDED or value in state.habits.extended.get(state.lcd_set or "", ()))
            require(state.lcd.columns and not FIRST_GLYPH <= value < BLANK and value != 0x7F)
            state.ram = {**state.ram, place: value}
            state.maybe_hidden, state.outdated = state.maybe_hidden - {place}, state.outdated - {place}
        else:
            require(state.shifts is False and value < FIRST_EXTENDED)
            state.cg_ram, codes = {**state.cg_ram, place: value}, (place // UDF_ROWS, place // UDF_ROWS + 8)
            state.outdated |= {cell for cell, code in state.ram.items() if code in codes}
        state.advance()

    return Move("lcd.write", [Token(value)], apply, is_probe=True)


def _require_reads(state: State) -> None:
    require(state.can_be_read and not state.is_graphic and state.owed_reply is None)


def _address_of(state: State) -> int:
    require(isinstance(state.place, Cell))
    assert isinstance(state.place, Cell)
    return state.place.address


def _held_at_the_cursor(state: State) -> int:
    if isinstance(place := known(state.place), Cell):
        return known(state.ram.get(place, BLANK))
    require(state.shifts is False)
    return known(state.cg_ram.get(place)) & _CG_BITS


def _assert_answer(seen: int, expected: int, what: str) -> None:
    if seen != expected:
        raise ModuleError(f"{what} gives {seen:02X}H, not {expected:02X}H")
