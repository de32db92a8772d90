"""A K610A8's traffic as the moves of a story."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from vfdrig.bench import Bench
from vfdrig.dots import Area
from vfdrig.protocol import (
    BACKWARDS,
    CURSOR_FLASHES,
    CURSOR_ON,
    ESCAPE,
    HEX_PREFIX,
    MOVE_VERTICALLY,
    RUN_MACRO,
    STORING,
    TEXT,
    VERTICAL_DATA,
    DisplayK610A8,
    Stream,
    Token,
    WindowMode,
)
from vfdrig_fixtures.checking import Glass
from vfdrig_suites.conformance.images import image_length
from vfdrig_suites.conformance.k610a8.drawing import order_of
from vfdrig_suites.conformance.k610a8.lettering import Lettering
from vfdrig_suites.conformance.k610a8.story import drawing_moves, unit_moves, window_moves
from vfdrig_suites.conformance.k610a8.story.findings import (
    Font,
    Habits,
    find_font,
    find_patterns,
    find_whether_0eh_clears_below,
)
from vfdrig_suites.conformance.k610a8.story.state import FULL, State, Style
from vfdrig_suites.conformance.replaying import Command, Reteller, if_shown, small_areas
from vfdrig_suites.conformance.stories import Move, Sight, UnstatedError, follow, require
from vfdrig_suites.k610a8 import connect, driver_of

_PLAIN_PLACE = (48, 20)  # with room on every side for any font
_PLAIN_WINDOW = Area(40, 8, 79, 31)
_PROBES = b"HE"
_ASKING = (b"\x1b\x43", b"\x1b\x52", b"\x00")
_SHORT_RUNS = (1, 2, 3)
_MODE_FIELDS = (0x03, VERTICAL_DATA, MOVE_VERTICALLY, BACKWARDS, CURSOR_ON | CURSOR_FLASHES)


class RetellerK610A8(Reteller[State]):
    """Retells text, graphics, still windows, the tube and 19H, but no effect, and nothing that the EEPROM stores.

    Its commands are as the module has them once their hex coding is undone.
    """

    def __init__(self, bench: Bench, glass: Glass) -> None:
        self._bench, self._glass, self._driver = bench, glass, driver_of(bench)

    def commands(self, tokens: Sequence[Token]) -> list[Command]:
        """Without the requests for replies, which nobody would read, and the bytes that clock those out.

        A last command that is cut short is filled up with zeros.
        """
        stream = Stream(self._bench.profile)
        wholes = [stream.take(token.value).whole for token in tokens]
        while not stream.is_between_commands:
            wholes.append(stream.take(0).whole)
        return [_tokens(whole) for whole in wholes if whole and whole not in _ASKING]

    def on_the_wire(self, commands: Iterable[Command]) -> list[Token]:
        stream, wire = Stream(self._bench.profile), []
        for token in super().on_the_wire(commands):
            for sent in [token] * (2 if stream.hex_mode and token.value == HEX_PREFIX else 1):
                stream.take(sent.value)
                wire.append(sent)
        return wire

    def needs_eeprom(self, commands: Sequence[Command]) -> bool:
        return any(self._name_of(command) in (*STORING, RUN_MACRO) for command in commands)

    def other_set_up(self, bus: str) -> str:
        eeprom = self._driver.eeprom
        if 0 in self._driver.socket.ledger.macros:
            return "it takes a macro that runs at each reset"
        if eeprom.now != eeprom.home.changed(interface=bus):
            return "it takes other stored settings than those that vfdrig send uses"
        return ""

    def start(self, bus: str) -> State:
        return State(self._bench.profile.grid, self._habits)

    def move_of(self, state: State, bus: str, command: Command) -> Move[State]:
        code, *data = (token.value for token in command)
        if code == ESCAPE:
            return self._escape_move(state, *data)
        if code >= 0x20:
            # A code whose glyph is not known is retold as one whose glyph is, so that the cursor still moves on.
            return drawing_moves.character(code if code in state.font.face.glyphs else _PROBES[0])
        if 0x08 <= code <= 0x0D:
            return drawing_moves.step(code)
        if 0x11 <= code <= 0x15:
            return drawing_moves.area_command(code, _area(data))
        if code in (0x16, 0x17):
            return drawing_moves.pixel(code)
        if code in (0x1C, 0x1D, 0x1E):
            return drawing_moves.font(code)
        if code == 0x0E:
            return drawing_moves.clear_line()
        if code == 0x10:
            require(data[0] < state.grid.columns and data[1] < state.grid.rows)
            return drawing_moves.move_to(*data)
        if code == 0x18 and data[0]:
            return drawing_moves.graphic_write(bytes(data[1:]))
        if code == 0x19:
            return unit_moves.defaults()
        if code == 0x1A:
            return drawing_moves.write_mode(data[0])
        require(code == 0x1F and self._driver.readings["area-write"] == "present")
        require(len(data) - 4 == image_length(_area(data), order_of(state.mode)))
        return drawing_moves.area_write(_area(data), state.mode, bytes(data[4:]))

    def preparing(self, state: State, move: Move[State]) -> Sequence[Move[State]]:
        if move.tokens[0].value == ESCAPE:
            moves = [] if state.selected else [window_moves.select(1)]
            window = follow(state, moves).window
            return [*moves, window_moves.define(_PLAIN_WINDOW)] if move.is_probe and not window.area else moves
        moves = [] if state.style.spacing else [drawing_moves.extended_font(state.style._replace(spacing=1))]
        return [*moves, drawing_moves.move_to(*_PLAIN_PLACE)] if None in (state.x, state.y) else moves

    def probe(self, state: State) -> Sequence[Move[State]]:
        """Two characters, so that the step between them shows."""
        return [drawing_moves.character(code) for code in _PROBES]

    def stilling(self, state: State) -> Sequence[Move[State]]:
        flashes = state.mode & CURSOR_ON and state.mode & CURSOR_FLASHES
        return [drawing_moves.write_mode(state.mode ^ CURSOR_FLASHES)] if flashes else []

    def smaller(self, state: State, command: Command) -> Iterator[Command]:
        code, *data = (token.value for token in command)
        if code == 0x1A:
            fields = [data[0] & field for field in _MODE_FIELDS if data[0] & field]
            for count in range(1, len(fields)):
                yield from (_tokens([code, sum(some)]) for some in itertools.combinations(fields, count))
        elif (code, *data[:1]) == (ESCAPE, 0x8E):
            yield from (_tokens([ESCAPE, 0x8D, number]) for number in state.habits.patterns)
        elif code == 0x18:
            yield from (_tokens([code, count, *data[1 : 1 + count]]) for count in _SHORT_RUNS if count < data[0])
        elif code == 0x1F:
            for area in small_areas(_area(data)):
                length = image_length(area, order_of(state.mode))
                yield _tokens([code, area.left, area.top, area.right, area.bottom, *data[4 : 4 + length]])

    def sight(self, state: State) -> Sight:
        if not (state.is_on and state.brightness):
            nothing = np.zeros_like(state.lit)
            return Sight(nothing, nothing)
        return state.sight()

    @cached_property
    def _habits(self) -> Habits:
        """Only what still pictures need, as it shows them over the bench's own bus."""
        fonts = {name: font for name in self._bench.profile.fonts if (font := if_shown(partial(self._font, name)))}
        patterns = if_shown(lambda: find_patterns(self._reset(), self._glass)) or ({}, "", (0, 0))
        clears_below = bool(if_shown(lambda: find_whether_0eh_clears_below(self._reset(), self._glass)))
        return Habits(fonts, int(self._driver.readings["text-row"] != "at"), *patterns, (), (), 0, clears_below)

    def _font(self, name: str) -> Font:
        return find_font(Lettering(self._reset(), self._glass, self._glass.evidence), name)

    def _reset(self) -> DisplayK610A8:
        return connect(self._bench, self._driver.default_bus)

    def _name_of(self, command: Command) -> str:
        stream, name = Stream(self._bench.profile), TEXT
        for token in command:
            name = stream.take_decoded(token.value).name
        return name

    def _escape_move(self, state: State, code: int, *data: int) -> Move[State]:
        if code in (0x42, 0x48):
            return unit_moves.hex_mode(code == 0x48)
        if code in (0x46, 0x50):
            return unit_moves.tube(code == 0x50)
        if code - 0xF8 in (0, FULL):
            return unit_moves.brightness(code - 0xF8)
        if code in (0x80, 0x81):
            return window_moves.select(1 if code == 0x80 else 2)
        if code == 0x82:
            area = _area(data)
            require(area.right < self._bench.profile.grid.columns and area.bottom < self._bench.profile.grid.rows)
            return window_moves.define(area)
        if code == 0x83 and data[0] in list(WindowMode):
            return window_moves.set_mode(WindowMode(data[0]))
        if code == 0x84:
            return replace(window_moves.show(), is_probe=True)
        if code in (0x8D, 0x8E, 0x8F):
            return _pattern_move(state, code, bytes(data))
        if code == 0x98 and data[0] < 0x80 and str(data[0] & 7) in state.habits.fonts:
            return drawing_moves.extended_font(Style(str(data[0] & 7), bool(data[0] & 8), 1 + (data[0] >> 4)))
        raise UnstatedError


def _pattern_move(state: State, code: int, data: bytes) -> Move[State]:
    """A built-in pattern that is not known is retold as one that is."""
    known_ones = list(state.habits.patterns)
    require(known_ones)
    if code == 0x8D:
        return window_moves.built_in_pattern(state, data[0] if data[0] in known_ones else known_ones[0])
    if code == 0x8E:
        return window_moves.user_pattern(state, data)
    require(data[0] < 0x10)
    return window_moves.pattern_options(data[0])


def _tokens(values: Iterable[int]) -> Command:
    return [Token(value) for value in values]


def _area(corners: Sequence[int]) -> Area:
    left, top, right, bottom = corners[:4]
    require(left <= right and top <= bottom)
    return Area(left, top, right, bottom)
