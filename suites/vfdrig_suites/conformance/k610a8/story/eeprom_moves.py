"""The moves of a K610A8's macros and its lock. Only those that say so write the EEPROM."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from vfdrig.dots import Area
from vfdrig.protocol import DEFINE_MACRO, ESCAPE, RUN_MACRO, Token
from vfdrig_suites.conformance.k610a8.story.bundles import SHARED_NUMBER, bundle
from vfdrig_suites.conformance.k610a8.story.drawing_moves import INVERT, area_command, move_to
from vfdrig_suites.conformance.k610a8.story.line import Line
from vfdrig_suites.conformance.k610a8.story.state import State, sends, values_of
from vfdrig_suites.conformance.stories import Dice, Kind, Move, require
from vfdrig_suites.k610a8 import driver_of

# Several stories share this one, to spare the EEPROM. It may be run in any state.
SHARED = (area_command(INVERT, Area(130, 2, 141, 6)), move_to(31, 30))
_STRAY = (area_command(INVERT, Area(2, 2, 40, 20)),)


@dataclass
class EepromMoves:
    """Draws the moves, and remembers what outlasts a reset."""

    dice: Dice
    line: Line
    macros: dict[int, Sequence[Move[State]]] = field(init=False)
    is_locked: bool = False

    def __post_init__(self) -> None:
        stored = driver_of(self.line.bench).socket.ledger.macros
        self.macros = {number: () for number in range(1, 8) if number not in stored}
        if stored.get(SHARED_NUMBER) == values_of(SHARED):
            self.macros[SHARED_NUMBER] = SHARED

    def kinds(self) -> list[Kind[State]]:
        def running(state: State) -> list[Move[State]]:
            return [self.run(SHARED_NUMBER if self.dice.chance(0.6) else self.dice.pick(list(state.macros)))]

        return [Kind(RUN_MACRO, running)]

    def lock_kinds(self, *, has_port: bool) -> list[Kind[State]]:
        """Attempts to store something, which a locked EEPROM must withstand."""

        def defining(state: State) -> list[Move[State]]:
            number = self.dice.pick((0, SHARED_NUMBER, *state.macros))
            return [
                _attempt("macros", number, len(values_of(_STRAY)), *values_of(_STRAY)),
                self._showing(number or SHARED_NUMBER),
            ]

        kinds = [
            Kind(DEFINE_MACRO, defining),
            Kind("1B4D", lambda _: [_attempt("macros", 0x4D), self._showing(SHARED_NUMBER)]),
            Kind("1B49", lambda _: [self._comms_attempt()]),
            Kind("1B4C", lambda _: [_attempt("kept", 0x4C)]),
        ]
        port = [Kind("1B44", lambda _: [_port_attempt(0x44, 0x5A)]), Kind("1B4B", lambda _: [_port_attempt(0x4B)])]
        return [*kinds, *port] if has_port else kinds

    def every_attempt(self) -> list[Move[State]]:
        """The contents of a macro that may only be run under the lock."""
        stray = _attempt("macros", SHARED_NUMBER, len(values_of(_STRAY)), *values_of(_STRAY))
        port = [_port_attempt(0x44, 0x5A), _port_attempt(0x4B)]
        return [stray, *port, self._comms_attempt(), _attempt("kept", 0x4C), _attempt("macros", 0x4D)]

    def run(self, number: int) -> Move[State]:
        def moves_in(state: State) -> Sequence[Move[State]]:
            require(number in state.macros)
            return state.macros[number]

        running = bundle("k610.macro.run", moves_in, lambda _: self.line.run_macro(number))
        return replace(running, tokens=[Token(number)])

    def define(self, number: int, moves: Sequence[Move[State]], requirement: str = "k610.macro.define") -> Move[State]:
        """It writes the EEPROM."""

        def apply(state: State) -> None:
            require(not state.is_locked)
            state.macros = {**state.macros, number: moves}
            state.let_effects_pause()

        def play(_: State) -> None:
            self.line.display.define_macro(number, values_of(moves))
            self.macros[number] = moves

        return replace(sends(requirement, [number, len(values_of(moves))], apply), play=play)

    def lock(self) -> Move[State]:
        """It writes the EEPROM."""

        def apply(state: State) -> None:
            state.is_locked = True
            state.let_effects_pause()

        def play(_: State) -> None:
            self.line.display.set_lock(True)
            self.is_locked = True

        return Move("k610.lock.kept", (), apply, play)

    def _showing(self, number: int) -> Move[State]:
        return replace(self.run(number), is_probe=True)

    def _comms_attempt(self) -> Move[State]:
        """If it is stored after all, the unit can still be reached, and its replies show it after a reset."""
        mode = "direct" if self.line.is_buffered else "buffer"
        return _attempt("settings", 0x49, driver_of(self.line.bench).eeprom.comms_for(mode=mode))


def _attempt(what: str, *values: int) -> Move[State]:
    def apply(state: State) -> None:
        require(state.is_locked)
        state.let_effects_pause()

    return sends(f"k610.lock.{what}", [ESCAPE, *values], apply)


def _port_attempt(*values: int) -> Move[State]:
    """It is not said whether the port follows it until the next reset."""
    move = _attempt("settings", *values)

    def apply(state: State) -> None:
        move.apply(state)
        state.port, state.is_port_set_up = None, False

    return replace(move, apply=apply)
