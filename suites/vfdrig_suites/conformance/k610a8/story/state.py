"""What the datasheet promises of a K610A8 at one point of a story."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from vfdrig.dots import NOTHING, Area, Bitmap, Dots, Grid, Picture
from vfdrig.protocol import CURSOR_FLASHES, CURSOR_ON, HEX_PREFIX, Token, WindowMode
from vfdrig_suites.conformance.k610a8.drawing import underscores
from vfdrig_suites.conformance.k610a8.effects import ALIGNED, COVERS, DEFAULT, INVERTED, NUMBERS, Number, aligned, tiled
from vfdrig_suites.conformance.k610a8.lettering import SMALL
from vfdrig_suites.conformance.k610a8.story.findings import Font, Habits
from vfdrig_suites.conformance.k610a8.story.progress import Effect
from vfdrig_suites.conformance.stories import Move, Promise, Sight, known, require

FULL = 7
_PEN = 0x03
_WIDEST_GAP = 8
_SEEN_TO_MOVE_S = 1.0  # by then a camera has had several frames, even on a host that stalls
_SLOW_FLASH, _SLOW_SCROLL = range(3, 9), (35, 70)  # the camera is sure to see these move


class Style(NamedTuple):
    """A font with its spacing."""

    font: str = SMALL
    proportional: bool = False
    spacing: int | None = 1


@dataclass(frozen=True)
class Window:
    """As after a reset. None is not known."""

    area: Area | None = None
    mode: WindowMode | None = None
    tile: Dots | None = None
    options: int = 0
    flash_codes: tuple[int, int] = (8, 8)
    wipe_code: int = 4
    is_shown: bool | None = False
    doubts: tuple[Area, ...] = ()  # where it may be showing, in any of its modes
    flash: Effect | None = None
    wipe: Effect | None = None
    after_wipe: "Window | None" = None  # its area, is_shown and doubts count

    @property
    def reach(self) -> tuple[Area, ...]:
        """Where it may change what the glass shows."""
        is_active = self.is_shown is not False or self.flash
        return (*self.doubts, *([self.area] if self.area and is_active else []))

    def changed(self, **changes: Any) -> "Window":
        """It is not said whether a window that is on show follows a change at once, or when it is next shown."""
        window = replace(self, **changes)
        if self.after_wipe:
            window = replace(window, after_wipe=self.after_wipe.changed())
        if self.is_shown is False and not self.flash:
            return window
        return replace(window, is_shown=False if self.is_shown is False else None, doubts=self.reach)


@dataclass(frozen=True)
class Scroll:
    """One that has been started, and not yet waited for."""

    effect: Effect
    area: Area
    is_vertical: bool
    endings: Callable[[], Dots] | None  # gives each picture that it may leave in its area; None is not known


class State(Promise):
    """As after a reset. None is what the datasheet does not give. `lit` and `open` are the dots under the windows."""

    def __init__(self, grid: Grid, habits: Habits) -> None:
        self.habits = habits
        self.macros: Mapping[int, Sequence[Move[State]]] = {}  # without those whose contents are not known
        self.is_locked = False
        self.is_hex: bool | None = True
        self.port: int | None = None  # its lines' levels
        self.is_port_set_up = True  # as it was stored
        self.restore_defaults(grid)

    def restore_defaults(self, grid: Grid) -> None:
        Promise.__init__(self, grid)
        self.mode, self.style, self.is_on, self.brightness = 0, Style(), True, FULL
        self.x: int | None = None
        self.y: int | None = None
        self.selected: Number | None = None
        self.windows: Mapping[Number, Window] = dict.fromkeys(NUMBERS, Window())
        self.scroll_code = DEFAULT
        self.scroll: Scroll | None = None
        self.scrolled: Scroll | None = None  # it has ended, and nothing has been drawn there since

    @property
    def pen(self) -> int:
        return self.mode & _PEN

    @property
    def font(self) -> Font:
        return known(self.habits.fonts.get(self.style.font))

    @property
    def scroll_pitch(self) -> int:
        return self.font.pitch + self.habits.scroll_gap

    @property
    def top_line_y(self) -> int:
        """The cursor's row for text at the very top."""
        return self.font.face.height - 1 + self.habits.text_gap

    @property
    def window(self) -> Window:
        """The selected one."""
        return self.windows[known(self.selected)]

    @window.setter
    def window(self, window: Window) -> None:
        self.windows = {**self.windows, known(self.selected): window}

    def situations(self) -> Mapping[str, Hashable]:
        def how(effect: Effect | None) -> Hashable:
            return effect and (effect.is_endless, not effect.speed, len(effect.legs) > 1)

        window = self.windows[self.selected or 1]
        is_at_an_edge = self.x in (0, self.grid.columns - 1) or self.y in (0, self.grid.rows - 1)
        return {
            "cursor": (self.style.font, self.style.proportional, is_at_an_edge),
            "write mode": self.mode & ~(CURSOR_ON | CURSOR_FLASHES),
            "tube": (self.is_on, self.brightness in (0, FULL) and self.brightness),
            "window": (self.selected, window.is_shown, how(window.flash), how(window.wipe)),
            "pattern": (self.selected, window.is_shown, window.options),
            "scroll": self.scroll and (how(self.scroll.effect), self.scroll.is_vertical),
        }

    def move_to(self, x: int | None, y: int | None) -> None:
        """Nothing says where the cursor is once it has been pushed off the glass."""
        is_on_glass = 0 <= (x or 0) < self.grid.columns and 0 <= (y or 0) < self.grid.rows
        self.x, self.y = (x, y) if is_on_glass else (None, None)

    def draw_in(self, area: Area, *results: Callable[[Picture], Picture]) -> None:
        """Like `draw`. Nothing says what drawing does to a scroll's own area."""
        require(area.left >= 0 and area.top >= 0 and area.right < self.grid.columns and area.bottom < self.grid.rows)
        area = Area(area.left, area.top, area.right, area.bottom + 1)
        require(not (self.scroll and self.scroll.endings and _meet(area, self.scroll.area)))
        if self.scrolled and _meet(area, self.scrolled.area):
            self.scrolled = None
        self.draw(*results)
        if self.scroll:
            self.leave_open(self.scroll.area)

    def leave_open(self, area: Area) -> None:
        self.lit, self.open = self.lit & ~area.on(self.grid), self.open | area.on(self.grid)

    def let_effects_pause(self) -> None:
        def paused(effect: Effect | None) -> Effect | None:
            return effect and replace(effect, may_pause=True)

        self.windows = {n: replace(w, flash=paused(w.flash), wipe=paused(w.wipe)) for n, w in self.windows.items()}
        self.scroll = self.scroll and replace(self.scroll, effect=known(paused(self.scroll.effect)))

    def sight(self, now_s: float = math.inf) -> Sight:
        """With the tube at full light, and the place of any underscore known. `now_s` is by the bench's clock."""
        seen = Promise(self.grid)
        seen.lit, seen.open = self.lit, self.open
        unsure = self._on(area for window in self.windows.values() for area in self._cover(seen, window))
        one, other = (self._on(window.reach) for window in self.windows.values())
        sight = Sight(seen.lit, seen.open | unsure | one & other)
        near_cursor = self._on(self._near_the_underscore())
        sight.open = sight.open | near_cursor
        effects = [effect for window in self.windows.values() for effect in (window.flash, window.wipe)]
        sight.is_restless = bool(any(effects) or self.scroll or self.mode & CURSOR_ON)
        scrolling = self._on([self.scroll.area] if self.scroll else [])
        for (number, window), hidden in zip(self.windows.items(), (other, one), strict=True):
            self._note_window(sight, number, window, hidden | near_cursor | scrolling, now_s)
        self._note_scroll(sight, one | other | near_cursor)
        self._note_underscore(sight, one | other | self.lit | self.open)
        return sight

    def _cover(self, seen: Promise, window: Window) -> tuple[Area, ...]:
        """Lay a window over the picture, or else return where it leaves that in doubt."""
        area, mode, tile = window.area, window.mode, window.tile
        if not window.is_shown or window.flash or area is None or mode is None:
            return window.reach
        if mode != WindowMode.PATTERN:
            seen.draw(lambda under: COVERS[mode](under, area))
            return ()
        if tile is None:
            return window.reach
        loose = tiled(~tile if window.options & INVERTED else tile, *self.habits.pattern_origin) & area
        pattern = aligned(tile, area, window.options) if window.options & ALIGNED else loose
        seen.draw(lambda under: under - area | pattern)
        return ()

    def _note_window(self, sight: Sight, number: Number, window: Window, hidden: Dots, now_s: float) -> None:
        flash, wipe = window.flash, window.wipe
        if flash and flash.is_endless and window.area and window.mode == WindowMode.INVERT and not window.doubts:
            is_slow = all(code in _SLOW_FLASH for code in window.flash_codes) and len(flash.legs) == 1
            if is_slow and not window.area.cut(hidden).any():
                sight.moving[f"window {number}'s endless flash"] = window.area
        if wipe and not (wipe.speed or wipe.is_lost) and not (area := window.doubts[-1]).cut(hidden).any():
            sight.halted[f"window {number}'s halted wipe"] = area
        is_plain_cover = window.after_wipe and window.after_wipe.is_shown and window.mode == WindowMode.INVERT
        if wipe and is_plain_cover and wipe.speed and not (wipe.is_lost or wipe.may_pause) and math.isfinite(now_s):
            has_far_to_go = not wipe.may_have_ended(now_s + _SEEN_TO_MOVE_S)
            if has_far_to_go and len(set(window.doubts)) == 1 and not window.doubts[-1].cut(hidden).any():
                sight.moving[f"window {number}'s wipe"] = window.doubts[-1]

    def _note_scroll(self, sight: Sight, hidden: Dots) -> None:
        if (scroll := self.scroll) and not scroll.effect.is_lost and not scroll.area.cut(hidden).any():
            if not scroll.effect.speed:
                sight.halted["the halted scroll"] = scroll.area
            elif scroll.effect.is_endless and scroll.endings and scroll.effect.speed in _SLOW_SCROLL:
                sight.moving["the endless scroll"] = scroll.area
        if (ended := self.scrolled) and not ended.area.cut(hidden).any():
            sight.choices[ended.area] = known(ended.endings)()

    def _near_the_underscore(self) -> list[Area]:
        if not self.mode & CURSOR_ON:
            return []
        if self.x is None or self.y is None:
            return [self.grid.area]
        return [Area(self.x, self.y - 1, self.x + self.font.face.width + _WIDEST_GAP, self.y + 2)]

    def _note_underscore(self, sight: Sight, hidden: Dots) -> None:
        """It is not said how it shows over lit dots, nor how wide it is in a proportional font."""
        if self.mode & CURSOR_ON and self.x is not None and self.y is not None and not self.style.proportional:
            area = underscores(self.x, self.y, self.font.face.width)[self.font.underscore]
            if area.on(self.grid).sum() == area.width * area.height and not area.cut(hidden).any():
                sight.blinking["the underscore"] = area.on(self.grid)

    def _on(self, areas: Iterable[Area]) -> Dots:
        return functools.reduce(operator.or_, areas, NOTHING).on(self.grid)


def sends(
    requirement: str, values: Iterable[int], apply: Callable[[State], None] = lambda _: None, **more: Any
) -> Move[State]:
    """The move of one command. A 60H can only be sent while it is known what the module makes of it."""
    values = bytes(values)

    def checked(state: State) -> None:
        require(state.is_hex is not None or HEX_PREFIX not in values)
        apply(state)

    return Move(requirement, [Token(value) for value in values], checked, **more)


def values_of(moves: Iterable[Move[State]]) -> bytes:
    return bytes(token.value for token in itertools.chain.from_iterable(move.tokens for move in moves))


def corners(area: Area) -> tuple[int, int, int, int]:
    return area.left, area.top, area.right, area.bottom


def lettered_in(state: State, text: bytes) -> Bitmap:
    """In the selected font, in the top left corner."""
    face = state.font.face
    require(all(code in face.glyphs for code in text))
    return face.text(0, face.height, text, known(state.style.spacing), proportional=state.style.proportional)


def _meet(one: Area, other: Area) -> bool:
    return one.left <= other.right and other.left <= one.right and one.top <= other.bottom and other.top <= one.bottom
