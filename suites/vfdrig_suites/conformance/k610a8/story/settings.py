"""What a K610A8 must keep while other commands are sent, how each is shown, and those other commands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from vfdrig.dots import Area
from vfdrig.protocol import BACKWARDS, BRIGHTNESS, HEX_PREFIX, MOVE_VERTICALLY, VERTICAL_DATA, XOR, WindowMode
from vfdrig_suites.conformance.k610a8.drawing import some_data
from vfdrig_suites.conformance.k610a8.effects import ALIGNED, AT_TOP, INVERTED, NUMBERS, SLOWEST, Number
from vfdrig_suites.conformance.k610a8.lettering import TALL
from vfdrig_suites.conformance.k610a8.story import drawing_moves as drawing
from vfdrig_suites.conformance.k610a8.story import window_moves as window
from vfdrig_suites.conformance.k610a8.story.stage import StageK610A8
from vfdrig_suites.conformance.k610a8.story.state import FULL, State, Style, Window
from vfdrig_suites.conformance.k610a8.story.unit_moves import brightness, hex_mode
from vfdrig_suites.conformance.stories import Kind, Make, Move, Setting, in_turn, known

_Step = Move[State] | Make[State]
_SMALL: dict[Number, Area] = {1: Area.sized(3, 20, 24, 18), 2: Area.sized(113, 19, 24, 18)}
_WIDE: dict[Number, Area] = {1: Area.sized(2, 20, 56, 18), 2: Area.sized(86, 19, 56, 18)}
_UPPER_HALF, _LOWER_HALF = Area(0, 0, 143, 27), Area(0, 28, 143, 39)
_COVER, _COVER_DOWNWARDS, _UNCOVER_DOWNWARDS = 0, 2, 6
_QUICKEST_WIPE, _QUICKEST_SCROLL = 16, 8
# An effect that lasts 1.6 s is left alone for the first 0.4 s, so that it shows if a command starts it again.
_LONG_FLASHES, _LONG_TEXT, _LEFT_ALONE_STEPS, _LONGEST_EFFECT_S = 18, b"HENZ" * 4 + b"H", 40, 2.3
_OF_A_LONG_SCROLL = Style(spacing=2)  # unlike what a plain font command selects, so that none can undo another's harm


@dataclass(frozen=True)
class Settings:
    """Each scene starts with two small windows and quick effects, so that a bystander is soon over."""

    stage: StageK610A8

    def bystanders(self) -> list[Kind[State]]:
        """Every command that leaves the EEPROM alone, those of a window for each. None leaves an effect running."""
        stage = self.stage
        unit = stage.unit.kinds(can_answer=stage.can_answer, has_port=stage.has_port)
        makes = [
            in_turn(stage.unit.power(False), stage.unit.power(True)),
            in_turn(stage.unit.fade(5, 0), brightness(FULL)),
            in_turn(brightness(0), brightness(3), brightness(FULL)),
            in_turn(partial(stage.scroll.sideways, b"H"), stage.scroll.finishing),
            in_turn(stage.scroll.speed(_QUICKEST_SCROLL - 1)),
        ]
        for number in NUMBERS:
            makes += [in_turn(partial(_selecting, number), *steps) for steps in self._window_commands(number)]
        return [
            *stage.drawing.kinds(),
            *stage.eeprom.kinds(),
            *(kind for kind in unit if kind.command not in ("1B46", "1B9C", BRIGHTNESS)),
            *(Kind("", make) for make in makes),
        ]

    def standing(self) -> list[Setting[State]]:
        """Those that have a stated default, and so can also be shown after a reset."""
        windows, scroll = self.stage.windows, self.stage.scroll
        return [
            self._of_both(lambda each: each.is_shown, [window.show()], lambda _: []),
            self._of_both(
                lambda each: each.options,
                [window.pattern_options(INVERTED | ALIGNED | AT_TOP)],
                self._showing_a_pattern,
            ),
            self._of_both(lambda each: each.flash_codes, [windows.flash_speed(1, 2)], self._timing_a_flash),
            self._of_both(lambda each: each.wipe_code, [windows.wipe_speed(8)], self._timing_a_wipe),
            self._setting(
                lambda state: state.scroll_code,
                [scroll.speed(4)],
                [drawing.extended_font(Style()), partial(scroll.sideways, b"HENZHE"), scroll.finishing],
            ),
        ]

    def others(self) -> list[Setting[State]]:
        """The rest, but for effects under way."""
        stage, patterned = self.stage, self._showing_a_pattern
        text: list[_Step] = [self._ground, drawing.move_to(30, 16), *map(drawing.character, b"H.E")]
        data = [drawing.move_to(70, 16), drawing.graphic_write(bytes([0xC5, HEX_PREFIX]))]
        mode = VERTICAL_DATA | MOVE_VERTICALLY | BACKWARDS | XOR
        settings = [
            self._of_both(lambda each: each.area, [], stage.windows.showing),
            self._of_both(lambda each: each.mode, [window.set_mode(WindowMode.CLEAR)], stage.windows.showing),
            self._of_both(lambda each: each.tile is not None and each.tile.tobytes(), [self._user_pattern], patterned),
            *(self._selection(number) for number in NUMBERS),
            self._setting(lambda state: state.style, [drawing.extended_font(Style(TALL, True, 3))], text),
            self._setting(lambda state: state.mode, [drawing.write_mode(mode)], data),
            self._setting(
                lambda state: (state.x, state.y),
                [drawing.move_to(60, 16)],
                [drawing.write_mode(0), stage.drawing.writing],
            ),
            self._setting(lambda state: state.is_hex, [hex_mode(False)], [drawing.write_mode(0), *data]),
            self._setting(lambda state: state.is_on, [stage.unit.power(False)], [self._ground]),
            self._setting(lambda state: state.brightness, [brightness(2)], [self._ground]),
            self._setting(lambda state: state.brightness, [stage.unit.fade(1, SLOWEST)], [self._ground]),
        ]
        if stage.has_port and stage.can_answer:
            settings.append(self._setting(lambda state: state.port, [stage.unit.writing], [stage.unit.reading]))
        return settings

    def stored(self, showing: Move[State]) -> Setting[State]:
        """One that is in the EEPROM, and so outlasts even 19H."""
        return self._setting(lambda _: None, [], [showing])

    def running(self) -> list[Setting[State]]:
        """Each must take its time, and leave its picture."""
        stage, windows = self.stage, self.stage.windows
        pause = stage.line.delay(_LEFT_ALONE_STEPS)

        def of_a_window(number: Number, *start: _Step) -> Setting[State]:
            return self._setting(
                lambda state: _running_in(state.windows[number]),
                [window.select(number), window.define(_WIDE[number]), *start, pause],
                [partial(windows.finishing, number, within_s=_LONGEST_EFFECT_S)],
            )

        flash = (windows.flash_speed(2, 2), partial(windows.flashing, count=_LONG_FLASHES))
        wipe = (windows.wipe_speed(2), partial(windows.wiping, code=_COVER))
        scroll = self._setting(
            lambda state: (state.scroll, state.windows[1].reach),
            [*self._long_scroll(), pause],
            [partial(stage.scroll.finishing, within_s=_LONGEST_EFFECT_S)],
        )
        return [*(of_a_window(number, *start) for number in NUMBERS for start in (flash, wipe)), scroll]

    def halted(self) -> list[Setting[State]]:
        """Each must stand, and then go on from where it stood."""
        windows, scroll, pause = self.stage.windows, self.stage.scroll, self.stage.line.delay(2 * _LEFT_ALONE_STEPS)
        wiping: list[_Step] = [window.select(2), window.define(_WIDE[2]), windows.wipe_speed(2)]
        settings = [
            self._setting(
                lambda state: _running_in(state.windows[2]),
                [*wiping, partial(windows.wiping, code=_COVER), pause, windows.wipe_speed(0)],
                [window.select(2), windows.wipe_speed(4), partial(windows.finishing, 2)],
            ),
            self._setting(
                lambda state: (state.scroll, state.windows[1].reach),
                [*self._long_scroll(), pause, scroll.speed(0)],
                [scroll.speed(4), scroll.finishing],
            ),
        ]
        return [replace(setting, is_on_show=True) for setting in settings]

    def together(self) -> list[Setting[State]]:
        """Two effects of different kinds, both of which must be seen to move."""
        windows, scroll = self.stage.windows, self.stage.scroll

        def flash(number: Number) -> list[_Step]:
            return [window.select(number), windows.flash_speed(3, 3), partial(windows.flashing, count=0xFF)]

        def wipe(number: Number) -> list[_Step]:
            slowly: list[_Step] = [window.select(number), window.define(_WIDE[number]), windows.wipe_speed(1)]
            return [*slowly, partial(windows.wiping, code=_COVER)]

        def running(state: State) -> object:
            return state.scroll, [(_running_in(each), each.reach, each.mode) for each in state.windows.values()]

        scrolling: list[_Step] = [scroll.speed(2), partial(scroll.sideways, b"HEZ", repeats=0)]
        pairs = ([*scrolling, *flash(2)], [*scrolling, *wipe(2)], [*flash(1), *wipe(2)], [*wipe(1), *flash(2)])
        return [self._setting(running, pair, [drawing.write_mode(0)]) for pair in pairs]

    def _long_scroll(self) -> list[_Step]:
        scroll = self.stage.scroll
        return [drawing.extended_font(_OF_A_LONG_SCROLL), scroll.speed(2), partial(scroll.sideways, _LONG_TEXT)]

    def _window_commands(self, number: Number) -> list[Sequence[_Step]]:
        windows, dice = self.stage.windows, self.stage.dice
        ending = partial(windows.finishing, number)
        area = _SMALL[number]
        return [
            [],
            [lambda _: [window.define(Area.sized(area.left + 1 + dice.below(5), area.top, area.width, area.height))]],
            [window.set_mode(WindowMode.FILL)],
            [windows.showing],
            [partial(windows.flashing, count=3), partial(windows.flashing, count=0)],
            [windows.flash_speed(0, 1)],
            [partial(windows.wiping, code=_COVER_DOWNWARDS), ending],
            [partial(windows.wiping, code=_UNCOVER_DOWNWARDS), ending, window.define(area)],
            [windows.wipe_speed(_QUICKEST_WIPE - 1)],
            [self._user_pattern],
            [lambda state: [window.built_in_pattern(state, dice.pick(list(state.habits.patterns)))]],
            [window.pattern_options(ALIGNED)],
        ]

    def _setting(
        self, value: Callable[[State], object], set_up: Sequence[_Step], show: Sequence[_Step]
    ) -> Setting[State]:
        return Setting(value, in_turn(self._starting, *set_up), in_turn(*show))

    def _starting(self, state: State) -> Sequence[Move[State]]:
        """Nothing, if another setting's set-up has already done this."""
        stage = self.stage
        if state.windows[1].wipe_code != Window().wipe_code:
            return []
        quick = (window.set_mode(WindowMode.INVERT), stage.windows.wipe_speed(_QUICKEST_WIPE))
        return in_turn(stage.scroll.speed(_QUICKEST_SCROLL), _in_both(self._placing, *quick))(state)

    def _of_both(self, value: Callable[[Window], object], set_up: Sequence[_Step], show: _Step) -> Setting[State]:
        return self._setting(
            lambda state: [value(each) for each in state.windows.values()],
            [_in_both(*set_up)],
            [self._ground, _in_both(self._placing, show)],
        )

    def _selection(self, number: Number) -> Setting[State]:
        """If the other window has become the selected one, it is the one that moves."""
        moved: list[_Step] = [
            self._ground,
            window.define(Area(60, 22, 80, 35)),
            window.set_mode(WindowMode.INVERT),
            window.show(),
        ]
        return self._setting(lambda state: state.selected, [_in_both(window.show()), window.select(number)], moved)

    def _ground(self, state: State) -> list[Move[State]]:
        """A picture on which each window mode differs from the others."""
        areas = (drawing.area_command(drawing.FILL, _UPPER_HALF), drawing.area_command(drawing.CLEAR, _LOWER_HALF))
        return [drawing.write_mode(0), *areas]

    def _placing(self, state: State) -> list[Move[State]]:
        return [] if state.window.area else [window.define(_SMALL[known(state.selected)])]

    def _user_pattern(self, state: State) -> list[Move[State]]:
        return [window.user_pattern(state, some_data(self.stage.dice.rng, 32).replace(bytes([HEX_PREFIX]), b"a"))]

    def _showing_a_pattern(self, state: State) -> Sequence[Move[State]]:
        tile = [self._user_pattern] * (state.window.tile is None)
        return in_turn(window.set_mode(WindowMode.PATTERN), *tile, window.show())(state)

    def _timing_a_flash(self, state: State) -> Sequence[Move[State]]:
        windows, count = self.stage.windows, 1 if state.window.flash_codes == Window().flash_codes else 3
        return in_turn(partial(windows.flashing, count=count), partial(windows.finishing, known(state.selected)))(state)

    def _timing_a_wipe(self, state: State) -> Sequence[Move[State]]:
        windows = self.stage.windows
        return in_turn(partial(windows.wiping, code=_COVER), partial(windows.finishing, known(state.selected)))(state)


def _selecting(number: Number, state: State) -> list[Move[State]]:
    return [] if state.selected == number else [window.select(number)]


def _in_both(*steps: _Step) -> Make[State]:
    return in_turn(*(step for number in NUMBERS for step in (window.select(number), *steps)))


def _running_in(each: Window) -> object:
    return each.flash, each.wipe, each.after_wipe and each.after_wipe.is_shown
