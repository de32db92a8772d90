"""Stories over a K610A8's whole command set: on each bus, in each state, under the lock and as macros (10733 Iss 2)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pytest

from vfdrig.protocol import CURSOR_ON, DisplayK610A8
from vfdrig_fixtures.marks import every_bus, verifies
from vfdrig_suites.conformance.k610a8.effects import NUMBERS
from vfdrig_suites.conformance.k610a8.story import (
    Habits,
    StageK610A8,
    State,
    brightness,
    hex_mode,
    select,
    tell_of_macros,
    tell_of_the_lock,
    tell_of_the_settings,
    with_the_shared_macro,
    write_mode,
)
from vfdrig_suites.conformance.stories import Kind, Move, Telling, follow, tell
from vfdrig_suites.k610a8 import driver_of, replying_bus

_ANY_STATE = "k610.commands.any-state"
_DRAWING = (
    *("k610.area.fill", "k610.area.clear", "k610.area.invert", "k610.area.outline", "k610.area.clear-outline"),
    *("k610.graphic.write", "k610.text.advance", "k610.window.show"),
)
# In an order that spares the EEPROM.
_STATES = {
    "hex-digits": "k610.hex.prefix",
    "binary-mode": "k610.hex.binary",
    "underscore": "k610.underscore.static",
    "tube-off": "k610.power.contents",
    "brightness-0": "k610.brightness.contents",
    "effects-running": "k610.scroll.background",
    "buffer": "k610.buffer.size",
    "packet": "k610.packet.accepted",
    "locked": "k610.lock.kept",
    "macro": "k610.macro.run",
}
_IN_DIGITS = {"hex-digits": 1.0, "locked": 0.3}
_Moves = Sequence[Move[State]]


def _with_effects(stage: StageK610A8, state: State) -> _Moves:
    """Start one on each window that has none, and a scroll."""
    moves: list[Move[State]] = []
    for number in (number for number in NUMBERS if not (state.windows[number].flash or state.windows[number].wipe)):
        moves.append(select(number))
        if stage.dice.chance(0.5) and not (number == 1 and state.scroll):
            moves += stage.windows.wiping(follow(state, moves), stage.dice.below(4))
        else:
            moves += stage.windows.flashing(follow(state, moves), stage.dice.pick((3, 6, 0xFF)))
    state = follow(state, moves)
    if not (state.scroll or state.windows[1].wipe) and state.style.spacing and stage.dice.chance(0.5):
        moves += stage.scroll.scrolling(state, stage.dice.below(3))
    return moves


# The moves that bring a state about, if it has been lost.
_ENTERING: dict[str, Callable[[StageK610A8, State], _Moves]] = {
    "hex-digits": lambda _, state: [] if state.is_hex else [hex_mode(True)],
    "binary-mode": lambda _, state: [] if state.is_hex is False else [hex_mode(False)],
    "underscore": lambda _, state: [] if state.mode & CURSOR_ON else [write_mode(state.mode | CURSOR_ON)],
    "tube-off": lambda stage, state: [stage.unit.power(False)] if state.is_on else [],
    "brightness-0": lambda _, state: [brightness(0)] if state.brightness else [],
    "effects-running": _with_effects,
}


def _entering_first(enter: Callable[[State], _Moves], kind: Kind[State], state: State) -> _Moves:
    moves = enter(state)
    return [*moves, *kind.make(follow(state, moves))]


@every_bus
@verifies(*_DRAWING, "k610.reset-command.defaults", _ANY_STATE)
def test_commands_before_and_after_19h(telling: Telling, habits: Habits, bus: str) -> None:
    is_its_own = bus == telling.bench.driver.default_bus
    eeprom = driver_of(telling.bench).eeprom
    edge = (eeprom.now if bus == "parallel" else eeprom.home).edge  # as the check before left it, to spare the menu
    stage = StageK610A8(telling, habits, with_the_shared_macro(telling.bench, bus, edge=edge))
    tell(stage, stage.kinds(), 700 if is_its_own else 150, is_thorough=is_its_own)


@verifies(_ANY_STATE, "k610.scroll.background", "k610.wipe.background", "k610.reset-command.defaults")
def test_each_setting_outlasts_the_other_commands(telling: Telling, habits: Habits, bus: str) -> None:
    tell_of_the_settings(StageK610A8(telling, habits, with_the_shared_macro(telling.bench, bus)))


@pytest.mark.parametrize("state", [pytest.param(name, marks=verifies(own)) for name, own in _STATES.items()])
@verifies(_ANY_STATE)
def test_commands_in_each_state(telling: Telling, habits: Habits, bus: str, state: str) -> None:
    bench = telling.bench
    if state in ("buffer", "packet"):
        display = with_the_shared_macro(bench, replying_bus(bench), mode=state)
    else:
        display = with_the_shared_macro(bench, replying_bus(bench) if state == "locked" else bus)
    stage = StageK610A8(telling, habits, display, _IN_DIGITS.get(state, 0.1))
    if state == "locked":
        tell_of_the_lock(stage, 200, by_macro_too=True)
    elif state == "macro":
        tell_of_macros(stage)
    else:
        enter = partial(_ENTERING.get(state, lambda *_: []), stage)
        kinds = [replace(kind, make=partial(_entering_first, enter, kind)) for kind in stage.kinds()]
        tell(stage, kinds, 250 if state == "effects-running" else 150)


@verifies(_ANY_STATE)
def test_effects_alone(telling: Telling, habits: Habits, display: DisplayK610A8) -> None:
    stage = StageK610A8(telling, habits, display)
    fonts = [kind for kind in stage.drawing.kinds() if kind.command == "1B98"]
    tell(stage, [*stage.windows.kinds(), *stage.scroll.kinds(), *fonts], 300)
