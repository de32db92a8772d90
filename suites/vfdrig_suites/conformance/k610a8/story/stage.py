"""A K610A8 as it is set up, as its stories use it."""

import contextlib
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from vfdrig.dots import Area
from vfdrig.protocol import CURSOR_ON, DisplayK610A8, Token
from vfdrig_suites.conformance.k610a8.effects import NUMBERS
from vfdrig_suites.conformance.k610a8.story.bundles import Bundler
from vfdrig_suites.conformance.k610a8.story.drawing_moves import FILL, DrawingMoves, area_command
from vfdrig_suites.conformance.k610a8.story.eeprom_moves import EepromMoves
from vfdrig_suites.conformance.k610a8.story.findings import Habits
from vfdrig_suites.conformance.k610a8.story.line import Line
from vfdrig_suites.conformance.k610a8.story.scroll_moves import ScrollMoves
from vfdrig_suites.conformance.k610a8.story.state import FULL, State
from vfdrig_suites.conformance.k610a8.story.unit_moves import UnitMoves, brightness
from vfdrig_suites.conformance.k610a8.story.window_moves import WindowMoves
from vfdrig_suites.conformance.stories import (
    Kind,
    Move,
    Sight,
    Stage,
    Telling,
    UnstatedError,
    as_probes,
    assert_light,
    follow,
    require,
)
from vfdrig_suites.k610a8 import driver_of

_BLOCK = Area(48, 12, 95, 27)  # for commands to clear, and for the light to be measured on


class StageK610A8(Stage[State]):
    """Resets the module by /RES and by its supply in turn. `digits` is the share of byte values that go in hex."""

    def __init__(self, telling: Telling, habits: Habits, display: DisplayK610A8, digits: float = 0.1) -> None:
        super().__init__(telling)
        self._habits, self._digits, self._driver = habits, digits, driver_of(self.bench)
        self._settings = self._driver.eeprom.now
        self.can_answer = self._settings.interface != "parallel"
        # Automatic send would answer each change of the port.
        self.has_port = self.bench.board.has("port") and self._settings.port != "keys" and not self._settings.auto_send
        self.line = line = Line(self.bench, display)
        self.drawing = DrawingMoves(self.dice, display.grid, self._driver.readings["area-write"] == "present")
        self.windows, self.scroll = WindowMoves(self.dice, line), ScrollMoves(self.dice, line)
        self.unit, self.eeprom = UnitMoves(self.dice, line), EepromMoves(self.dice, line)

    def kinds(self) -> list[Kind[State]]:
        """Every move that leaves the EEPROM alone."""
        kinds = [*self.drawing.kinds(), *self.windows.kinds(), *self.scroll.kinds(), *self.eeprom.kinds()]
        kinds += self.unit.kinds(can_answer=self.can_answer, has_port=self.has_port)
        if self.line.is_buffered:  # only a UART can answer while the host goes on sending
            can_answer = self._settings.interface == "uart" and self._settings.mode == "buffer"
            most_replies = 4 if can_answer and not self._settings.auto_send else 0
            kinds.append(
                Kind("", partial(Bundler(self.dice, list(kinds)).burst, self.line, most_replies, self.unit.reset()), 6)
            )
        elif self._settings.interface == "uart" and not self._settings.auto_send:
            held = partial(Bundler(self.dice, list(kinds)).behind_a_held_reply, self.line)
            requests = [kind for kind in kinds if kind.command in ("1B43", "1B52")]
            kinds += [Kind("", partial(held, kind.make)) for kind in requests]
        return kinds

    def reset(self, scene: int) -> State:
        display = self.line.display = self._driver.restart(power_cycle=scene % 2 == 1 and self.bench.power.is_switched)
        display.wait_for_light = lambda: None  # only a look has to
        display.in_digits = frozenset(random.Random(scene).sample(range(0x100), round(0x100 * self._digits)))
        state = State(display.grid, self._habits)
        state.macros, state.is_locked = dict(self.eeprom.macros), self.eeprom.is_locked
        state.port = self._settings.port if isinstance(self._settings.port, int) else None
        return state

    def opening(self, state: State) -> Sequence[Move[State]]:
        """The replies show whether the settings are still as they were, whatever has been stored or tried since."""
        moves = as_probes([area_command(FILL, _BLOCK)])
        reading = self.unit.reading(state) if self.has_port and self.can_answer else []
        if state.is_locked and self.can_answer:
            return [
                *moves,
                *(replace(move, requirement="k610.lock.settings") for move in (self.unit.checksum(), *reading)),
            ]
        return [*moves, *(replace(move, requirement="k610.port.kept") for move in as_probes(reading))]

    def closing(self, state: State) -> Sequence[Move[State]]:
        moves = [] if state.is_on else [self.unit.power(True)]
        for finishing in [partial(self.scroll.finishing), *(partial(self.windows.finishing, n) for n in NUMBERS)]:
            with contextlib.suppress(UnstatedError):
                more = finishing(follow(state, moves))
                follow(state, [*moves, *more])
                moves += more
        return moves

    def send(self, tokens: Sequence[Token]) -> None:
        self.line.send(bytes(token.value for token in tokens))

    def probe(self, state: State, after: Move[State]) -> Sequence[Move[State]]:
        return self.drawing.writing(state)

    def is_dark(self, state: State) -> bool:
        return not (state.is_on and state.brightness)

    def revealing(self, state: State) -> Sequence[Move[State]]:
        moves = [] if state.is_on else [self.unit.power(True)]
        if state.mode & CURSOR_ON and None in (state.x, state.y):
            moves += self.drawing.placing(state)
        if state.brightness != FULL:
            moves.append(self.turning_up(state))
        return as_probes(moves)

    def turning_up(self, state: State) -> Move[State]:
        move = brightness(FULL)

        def play(state: State) -> None:
            share = self._habits.lights[state.brightness]
            assert_light(self.glass, self.sight(state), share, partial(self.send, move.tokens))

        def apply(state: State) -> None:
            require(state.is_on)
            move.apply(state)

        return replace(move, apply=apply, play=play)

    def sight(self, state: State) -> Sight:
        if state.is_on:
            self.unit.let_the_light_settle(self._driver.warm_up_s)
        return state.sight(self.bench.clock.now())
