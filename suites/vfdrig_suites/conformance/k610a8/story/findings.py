"""What a K610A8 shows of itself where its datasheet is silent, found once for all of a run's stories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vfdrig.bench import Bench
from vfdrig.dots import Area, Dots
from vfdrig.errors import ModuleError
from vfdrig.protocol import DisplayK610A8, WindowMode
from vfdrig_fixtures.checking import Glass, sweep_font
from vfdrig_suites.conformance.k610a8.drawing import show_underscore, some_data
from vfdrig_suites.conformance.k610a8.effects import (
    ALIGNED,
    AT_LEFT,
    AT_TOP,
    NUMBERS,
    SLOWEST,
    TILE,
    Scroller,
    measured_fader,
    set_up,
    tiles_of,
)
from vfdrig_suites.conformance.k610a8.lettering import LETTERS, MINI, SMALL, Lettering
from vfdrig_suites.conformance.k610a8.watching import every_for
from vfdrig_suites.conformance.typeface import Typeface

_BEYOND_THE_MINI_FONT = b"`\xc4"  # the hex prefix, and a code that differs in the Cyrillic fonts
_PATTERNS = ((1, 14), (6, 11))  # in pairs, one for each window
_SAMPLES = (Area.sized(0, 0, TILE, TILE), Area.sized(2 * TILE, 0, TILE, TILE))
_FADE_STEP_S = 0.1


@dataclass(frozen=True)
class Font:
    """A font as this unit has it."""

    face: Typeface
    pitch: int  # of its lines
    underscore: str  # a name among `underscores`


@dataclass(frozen=True)
class Habits:
    """What this unit has shown of itself."""

    fonts: Mapping[str, Font]
    text_gap: int  # rows between the text and the cursor
    patterns: Mapping[int, Dots]  # some of the built-in ones
    pattern_order: str  # a name among `tiles_of`
    pattern_origin: tuple[int, int]  # of a pattern that is not aligned
    lights: Sequence[float]  # of each level, as a share of the full one
    fades_s: Sequence[float]  # between full and dark, at each speed
    scroll_gap: int = 0  # rows by which scrolled lines are further apart than a line feed goes
    clears_lines_below: bool = False  # 0EH does


def find_habits(bench: Bench, display: DisplayK610A8, glass: Glass) -> Habits:
    """The module must be just reset."""
    lettering = Lettering(display, glass, glass.evidence)
    fonts = {name: find_font(lettering, name) for name in display.profile.fonts}
    fader, every = measured_fader(display, glass), every_for(glass, _FADE_STEP_S)
    fades_s = [fader.film(7, 0, speed, every)[-1].time_s for speed in range(SLOWEST + 1)]
    upwards = max(fader.film(0, 7, 0, every)[-1].time_s / fades_s[0], 1)
    fades_s = [upwards * each_s for each_s in fades_s]
    display.reset()
    lights, small = [light / fader.lights[-1] for light in fader.lights], fonts[SMALL]
    scroll_gap = Scroller(bench, display, glass).line_pitch(small.face) - small.pitch
    clears_lines_below = find_whether_0eh_clears_below(display, glass)
    return Habits(
        fonts, display.text_gap, *find_patterns(display, glass), lights, fades_s, scroll_gap, clears_lines_below
    )


def find_whether_0eh_clears_below(display: DisplayK610A8, glass: Glass) -> bool:
    """The glass is left clear."""
    display.fill(display.grid.area)
    display.move_to(0, 10)
    display.clear_to_end_of_line()
    is_cleared = not glass.read()[-1].any()
    display.erase(display.grid.area)
    return is_cleared


def find_patterns(display: DisplayK610A8, glass: Glass) -> tuple[dict[int, Dots], str, tuple[int, int]]:
    """Some built-in patterns, the order of a user pattern's bytes, and where one lies that is not aligned."""
    patterns: dict[int, Dots] = {}
    for pair in _PATTERNS:
        for number, pattern, area in zip(NUMBERS, pair, _SAMPLES, strict=True):
            set_up(display, number, area, WindowMode.PATTERN)
            display.select_pattern(pattern)
            display.set_pattern_options(ALIGNED | AT_TOP | AT_LEFT)
            display.show_window()
        patterns |= dict(zip(pair, _samples(glass), strict=True))
    return patterns, *_user_pattern_s_place(display, glass)


def find_font(lettering: Lettering, name: str) -> Font:
    display, glass, size = lettering.display, lettering.glass, lettering.display.profile.fonts[name]
    codes = sorted(LETTERS.encode() + (b"" if name == MINI else _BEYOND_THE_MINI_FONT))
    glyphs = sweep_font(display, glass, lettering.evidence, name, codes)
    if not all(glyphs[code].any() for code in LETTERS.encode()):
        raise ModuleError(f"font {name} does not draw each of {LETTERS!r}")
    face = Typeface(size.width, size.height, {code: glyph for code, glyph in glyphs.items() if glyph.any()})
    display.erase(display.grid.area)
    font = Font(face, lettering.line_pitch(face), show_underscore(display, glass, name, 40, 30))
    display.set_write_mode(0)
    return font


def _user_pattern_s_place(display: DisplayK610A8, glass: Glass) -> tuple[str, tuple[int, int]]:
    """The order of its bytes, and where it lies when it is not aligned. Both windows are showing patterns."""
    data = some_data(np.random.default_rng(0), 32)
    for number, options in zip(NUMBERS, (ALIGNED | AT_TOP | AT_LEFT, 0), strict=True):
        display.select_window(number)
        display.define_pattern(data)
        display.set_pattern_options(options)
        display.show_window()
    aligned, loose = _samples(glass)
    for order, tile in tiles_of(data).items():
        for top, left in np.ndindex(TILE, TILE):
            if np.array_equal(tile, aligned) and np.array_equal(np.roll(tile, (top, left), axis=(0, 1)), loose):
                return order, (left, top)
    raise ModuleError("the windows do not show their user pattern")


def _samples(glass: Glass) -> list[Dots]:
    dots = glass.read()
    return [area.cut(dots) for area in _SAMPLES]
