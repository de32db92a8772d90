"""The moves of a K610A8's windows, with their flashes and wipes. An effect goes on while other moves follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from vfdrig.dots import Area
from vfdrig.protocol import ESCAPE, WindowMode
from vfdrig_suites.conformance.k610a8.drawing import some_data
from vfdrig_suites.conformance.k610a8.effects import (
    NUMBERS,
    PHASE_MS,
    WIPE_DOTS_A_SECOND,
    WIPES,
    Number,
    WaitFor,
    tiles_of,
)
from vfdrig_suites.conformance.k610a8.story.line import LONGEST_WAIT_S, Line
from vfdrig_suites.conformance.k610a8.story.progress import ENDLESS, Effect, Leg, Moment
from vfdrig_suites.conformance.k610a8.story.state import State, Window, corners, sends
from vfdrig_suites.conformance.stories import Dice, Kind, Move, follow, known, require

_FOR_EVER, _STOP = 0xFF, 0x00
_WAITS = {1: (WaitFor.FLASH_1, WaitFor.WIPE_1), 2: (WaitFor.FLASH_2, WaitFor.WIPE_2)}
_Make = Callable[[State], Sequence[Move[State]]]


@dataclass(frozen=True)
class WindowMoves:
    """Draws the moves of the two windows."""

    dice: Dice
    line: Line

    def kinds(self) -> list[Kind[State]]:
        dice = self.dice
        makes: dict[str, tuple[_Make, float]] = {
            "1B82": (lambda state: [define(self._area(state))], 0.6),
            "1B83": (lambda _: [set_mode(dice.pick(list(WindowMode)))], 0.8),
            "1B84": (self.showing, 1.2),
            "1B86": (lambda state: self.flashing(state, self._count()), 1.2),
            "1B87": (lambda _: [self.flash_speed(dice.below(6), dice.below(6))], 0.8),
            "1B88": (lambda state: self.wiping(state, dice.below(len(WIPES))), 1.5),
            "1B89": (lambda _: [self.wipe_speed(dice.pick((0, 0, 1, 2, 3, 4, 8, 16)))], 0.8),
            "1B8D": (partial(self._pattern, self._built_in), 0.5),
            "1B8E": (partial(self._pattern, self._user_s), 0.4),
            "1B8F": (partial(self._pattern, self._options), 0.5),
        }
        return [
            *(Kind(f"1B{0x7F + number:02X}", partial(_selecting, number)) for number in NUMBERS),
            *(Kind(name, partial(self._in_a_window, make), weight) for name, (make, weight) in makes.items()),
            *(Kind("1B9F", partial(self.finishing, number), 1.5) for number in NUMBERS),
        ]

    def showing(self, state: State) -> list[Move[State]]:
        return [*self._setting_up(state), show()]

    def flashing(self, state: State, count: int) -> list[Move[State]]:
        moment = Moment()

        def stop(state: State) -> None:
            require(not state.window.wipe)  # a window may have only one effect at a time
            window = state.window.changed()
            state.window = replace(window, flash=None, doubts=() if window.is_shown is False else window.doubts)

        def start(state: State) -> None:
            window = state.window
            require(window.area and not window.wipe)
            leg = _flash_leg(moment, window.flash_codes, window.flash_codes if window.flash else None)
            # The last off time may not count, and a flash that is under way may count as the first.
            flashes = ENDLESS if count == _FOR_EVER else count
            spare = 2 if window.flash else max(PHASE_MS[code] for code in window.flash_codes) / 1e3 * leg.speed
            flash = Effect(flashes - spare, flashes + bool(window.flash), (leg,), may_pause=not state.is_on)
            state.window = replace(window if window.is_shown is False else window.changed(), flash=flash)

        if count == _STOP:
            return [sends("k610.flash.endless", [ESCAPE, 0x86, count], stop)]
        requirement = "k610.flash.endless" if count == _FOR_EVER else "k610.flash.count"
        return [
            *self._setting_up(state),
            sends(requirement, [ESCAPE, 0x86, count], start, then=self.line.stamp(moment)),
        ]

    def flash_speed(self, on: int, off: int) -> Move[State]:
        moment = Moment()

        def apply(state: State) -> None:
            window = state.window
            flash = window.flash and window.flash.at_speed(_flash_leg(moment, (on, off), window.flash_codes))
            state.window = replace(window, flash_codes=(on, off), flash=flash)

        return sends("k610.flash.speed", [ESCAPE, 0x87, on << 4 | off], apply, then=self.line.stamp(moment))

    def wiping(self, state: State, code: int) -> list[Move[State]]:
        (axis, place, covers), moment = list(WIPES.values())[code], Moment()

        def apply(state: State) -> None:
            window, area = state.window, known(state.window.area)
            require(not window.flash and (covers or window.is_shown) and not (state.selected == 1 and state.scroll))
            dots, leg = area.width if axis == "x" else area.height, Leg(moment, WIPE_DOTS_A_SECOND[window.wipe_code])
            # In the middle, the speed may be each edge's. An uncovered window may still be on show, with no size.
            wipe = Effect(dots / (2 if place == "middle" else 1) - 2, dots + 2, (leg,), may_pause=not state.is_on)
            after = Window(area, is_shown=True) if covers else Window(is_shown=None)
            doubts = (*window.reach, area)
            state.window = replace(window, area=None, is_shown=None, doubts=doubts, wipe=wipe, after_wipe=after)

        moves = self._setting_up(state) if covers or state.window.is_shown else self.showing(state)
        return [*moves, sends("k610.wipe.kinds", [ESCAPE, 0x88, code], apply, then=self.line.stamp(moment))]

    def wipe_speed(self, code: int) -> Move[State]:
        moment = Moment()

        def apply(state: State) -> None:
            wipe = state.window.wipe
            wipe = wipe and wipe.at_speed(Leg(moment, WIPE_DOTS_A_SECOND[code], 1 / (wipe.speed or ENDLESS)))
            state.window = replace(state.window, wipe_code=code, wipe=wipe)

        return sends("k610.wipe.speed", [ESCAPE, 0x89, code], apply, then=self.line.stamp(moment))

    def finishing(self, number: Number, state: State, within_s: float = LONGEST_WAIT_S) -> list[Move[State]]:
        """Wait for the window's effect, which is first made quicker if that would take long."""
        window = state.windows[number]
        is_wipe = bool(window.wipe) if window.wipe or window.flash else self.dice.chance(0.5)
        require(window.wipe or window.flash or self.dice.chance(0.1))

        def effect_of(state: State) -> Effect | None:
            return state.windows[number].wipe if is_wipe else state.windows[number].flash

        def end(state: State) -> None:
            window = state.windows[number]
            if after := window.after_wipe:
                window = replace(window, area=after.area, is_shown=after.is_shown, doubts=after.doubts)
            doubts = () if window.is_shown is False else window.doubts
            state.windows = {
                **state.windows,
                number: replace(window, flash=None, wipe=None, after_wipe=None, doubts=doubts),
            }

        moves, effect = [], effect_of(state)
        if effect and not effect.is_endless and effect.longest_s > within_s:
            moves = [select(number), self.wipe_speed(16) if is_wipe else self.flash_speed(self.dice.below(2), 0)]
        return [*moves, self.line.waiting(_WAITS[number][is_wipe], effect_of, end, within_s)]

    def _in_a_window(self, make: _Make, state: State) -> list[Move[State]]:
        moves = [] if state.selected else [select(self.dice.pick(NUMBERS))]
        return [*moves, *make(follow(state, moves))]

    def _setting_up(self, state: State) -> list[Move[State]]:
        """Whatever the selected window lacks."""
        moves = [] if state.window.area else [define(self._area(state))]
        if state.window.mode is None:
            moves.append(set_mode(self.dice.pick((WindowMode.INVERT, *WindowMode))))
        if (window := follow(state, moves).window).mode == WindowMode.PATTERN and window.tile is None:
            moves.append(self._built_in(state))
        return moves

    def _pattern(self, make: Callable[[State], Move[State]], state: State) -> list[Move[State]]:
        """It is put on show at once, as often as not."""
        moves = [make(state)]
        if state.window.flash or state.window.wipe or self.dice.chance(0.4):
            return moves
        moves += [] if state.window.mode == WindowMode.PATTERN else [set_mode(WindowMode.PATTERN)]
        return [*moves, *self.showing(follow(state, moves))]

    def _built_in(self, state: State) -> Move[State]:
        return built_in_pattern(state, self.dice.pick(list(state.habits.patterns)))

    def _user_s(self, state: State) -> Move[State]:
        return user_pattern(state, some_data(self.dice.rng, 32))

    def _options(self, _: State) -> Move[State]:
        return pattern_options(self.dice.below(0x10))

    def _area(self, state: State) -> Area:
        area = self.dice.box("window", state.grid.area, 36, 20)
        require(min(area.width, area.height) > 3 or self.dice.chance(0.3))
        return area

    def _count(self) -> int:
        return self.dice.pick((_STOP, _FOR_EVER, self.dice.size("flashes", 0xFE, 4), 2 + self.dice.below(3)))


def select(number: Number) -> Move[State]:
    return sends("k610.window.select", [ESCAPE, 0x7F + number], lambda state: setattr(state, "selected", number))


def define(area: Area) -> Move[State]:
    """It is not said what becomes of a wipe or scroll whose window is moved."""

    def apply(state: State) -> None:
        window = state.window.changed(area=area)
        state.window = replace(window, wipe=window.wipe and replace(window.wipe, is_lost=True))
        if state.selected == 1 and (scroll := state.scroll):
            state.scroll = replace(
                scroll, effect=replace(scroll.effect, is_lost=True), area=_around(scroll.area, area), endings=None
            )
            state.scrolled = None
            state.leave_open(state.scroll.area)

    return sends("k610.window.define", [ESCAPE, 0x82, *corners(area)], apply)


def show() -> Move[State]:
    def apply(state: State) -> None:
        window = state.window
        require(window.area and not (window.flash or window.wipe))
        state.window = replace(window, is_shown=True, doubts=())

    return sends("k610.window.show", [ESCAPE, 0x84], apply)


def _selecting(number: Number, _: State) -> list[Move[State]]:
    return [select(number)]


def set_mode(mode: WindowMode) -> Move[State]:
    return _setting("k610.window.mode", [0x83, mode], mode=mode)


def built_in_pattern(state: State, number: int) -> Move[State]:
    return _setting("k610.pattern.built-in", [0x8D, number], tile=state.habits.patterns[number])


def user_pattern(state: State, data: bytes) -> Move[State]:
    return _setting("k610.pattern.user", [0x8E, *data], tile=tiles_of(data)[state.habits.pattern_order])


def pattern_options(options: int) -> Move[State]:
    return _setting("k610.pattern.align", [0x8F, options], options=options)


def _setting(requirement: str, values: list[int], **changes: Any) -> Move[State]:
    return sends(
        requirement, [ESCAPE, *values], lambda state: setattr(state, "window", state.window.changed(**changes))
    )


def _flash_leg(moment: Moment, codes: tuple[int, int], codes_before: tuple[int, int] | None) -> Leg:
    """A phase that is under way may keep its old time."""
    lag_s = max(PHASE_MS[code] for code in codes_before) / 1e3 if codes_before else 0.0
    return Leg(moment, 1e3 / sum(PHASE_MS[code] for code in codes), lag_s)


def _around(one: Area, other: Area) -> Area:
    return Area(
        min(one.left, other.left), min(one.top, other.top), max(one.right, other.right), max(one.bottom, other.bottom)
    )
