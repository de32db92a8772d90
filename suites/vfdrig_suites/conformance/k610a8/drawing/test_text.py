"""Fonts, spacing and where text goes (10733 Iss 2, Software Commands, Character Sets, Displaying Text)."""

import numpy as np
import pytest

from vfdrig.dots import ALL, NOTHING, Area, Picture, bounds
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig.protocol import BACKWARDS, MOVE_VERTICALLY, DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass, sweep_font
from vfdrig_fixtures.marks import for_each, tries, verifies
from vfdrig_suites.conformance.k610a8.lettering import LARGE, MINI, SMALL, TALL, Lettering, lettered, with_rows_below

each_font = for_each("font", lambda profile: profile.fonts)


@each_font
@verifies("k610.text.position", "k610.font.extended")
def test_a_character_stands_at_the_cursor(
    display: DisplayK610A8, driver: DriverK610A8, glass: Glass, lettering: Lettering, evidence: Evidence, font: str
) -> None:
    face = lettering.typeface(font)
    display.move_to(31, 22)
    display.write("H")
    letter = lettered(face, "H")
    rows = {"above": letter.at(31, 22 - face.height), "at": letter.at(31, 23 - face.height)}
    reading = glass.shows_one_of({**rows}, "an H written at (31, 22)")
    assert reading == driver.readings["text-row"], f"font {font} ends on another row than the 5x7 font"
    evidence.observe("text-row", reading)
    ink = bounds(face.glyphs[ord("H")])
    # A capital may leave room for descenders, but a smaller font could not fill this much of the cell.
    assert ink is not None and ink.width >= 0.6 * face.width and ink.height >= 0.7 * face.height, (
        f"an H in font {font} is too small for a cell of {face.width}x{face.height}"
    )


@pytest.mark.parametrize(("latin", "cyrillic"), [(SMALL, "4"), (LARGE, "5")])
@verifies("k610.font.extended")
def test_the_cyrillic_fonts_have_other_letters_above_7fh(
    display: DisplayK610A8, glass: Glass, evidence: Evidence, latin: str, cyrillic: str
) -> None:
    codes = range(0xC0, 0xC8)
    one, other = (sweep_font(display, glass, evidence, font, codes) for font in (latin, cyrillic))
    same = [f"{code:02X}H" for code in codes if np.array_equal(one[code], other[code])]
    assert not same, f"fonts {latin} and {cyrillic} draw the same for {', '.join(same)}"


@pytest.mark.parametrize("font", [MINI, SMALL, LARGE])
@verifies("k610.font.select")
def test_1ch_1dh_and_1eh_select_their_fonts(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, font: str
) -> None:
    face = lettering.typeface(font)
    display.select_extended_font(TALL, proportional=font != MINI)
    display.select_font(font)
    glass.shows(lettering.write(face, 9, 5, "H1.IE", proportional=font == MINI))


@each_font
@verifies("k610.font.proportional", "k610.font.spacing", "k610.text.advance")
@tries(spacing=range(1, 9))
def test_fixed_and_proportional_text_at_each_spacing(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, font: str
) -> None:
    face = lettering.typeface(font)
    for spacings in ((1, 2), (3, 4), (5, 6), (7, 8)):
        display.show(NOTHING)
        expected = NOTHING
        for top, spacing in zip((1, 20), spacings, strict=True):
            for left, proportional in ((0, False), (72, True)):
                display.select_extended_font(font, proportional=proportional, spacing=spacing)
                expected |= lettering.write(face, left, top, "H.1E", spacing, proportional=proportional)
        glass.shows(expected, f"fixed (left) and proportional text at spacings {spacings}")


@each_font
@verifies("k610.text.advance", "k610.pen.overwrite")
def test_a_character_replaces_its_cell_and_one_column_more(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, font: str
) -> None:
    face = lettering.typeface(font, "HI. ")
    assert not face.glyphs[ord(" ")].any(), f"a space in font {font} has lit dots"
    rows = lettering.rows_below(face)
    display.show(ALL)
    fixed = lettering.write(face, 5, 3, "H .I")
    display.select_extended_font(font, proportional=True)
    narrow = lettering.write(face, 80, 20, "H.I", proportional=True)
    glass.shows(ALL - with_rows_below(fixed, rows).area - with_rows_below(narrow, rows).area | fixed | narrow)


@verifies("k610.font.proportional")
def test_a_proportional_space_parts_words(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, evidence: Evidence
) -> None:
    face = lettering.typeface()
    display.select_extended_font(SMALL, proportional=True)
    display.move_to_text(0, 0, face.height)
    display.write("H E")
    first, second = (lettered(face, letter, proportional=True) for letter in "HE")
    gaps = {f"{gap} columns": first | second.at(first.area.width + gap, 0) for gap in range(1, face.width + 2)}
    evidence.observe("proportional-space", glass.shows_one_of(gaps, "two letters with a space between them"))


@pytest.mark.parametrize("font", [SMALL, LARGE])
@verifies("k610.text.advance", "k610.graphic.movement")
def test_the_write_mode_says_where_the_next_character_goes(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, font: str
) -> None:
    face = lettering.typeface(font)
    first, second, pitch = lettered(face, "H"), lettered(face, "E"), lettering.line_pitch(face)
    for mode, top, (right, down) in (
        (BACKWARDS, 9, (-first.area.width, 0)),
        (MOVE_VERTICALLY, 2, (0, pitch)),
        (MOVE_VERTICALLY | BACKWARDS, 22, (0, -pitch)),
    ):
        display.show(NOTHING)
        display.set_write_mode(mode)
        lettering.write(face, 60, top, "HE")
        glass.shows(first.at(60, top) | second.at(60 + right, top + down), f"two characters in write mode {mode:02X}H")


@verifies("k610.text.no-wrap")
def test_text_does_not_wrap_at_the_right_edge(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, evidence: Evidence
) -> None:
    face = lettering.typeface()
    fitting = lettering.write(face, 132, 8, "HE")
    display.write("N" * 18)
    last_cell = Area(138, 8, 143, 14)
    guesses: dict[str, Picture] = {
        "dropped": fitting,
        "overwrites the last": fitting - last_cell | lettered(face, "N").at(138, 8),
    }
    # The host must reposition it, so it stays on its line. Where on that line is not said.
    guesses["goes on within its line"] = fitting - last_cell | glass.picture() & Area(0, 8, 143, 14) - Area(
        132, 8, 137, 14
    )
    fate = glass.shows_one_of(guesses, "text written past the right edge")
    display.write("N" * 12)  # enough to carry a one-byte column number round
    further = glass.picture()
    glass.shows(further & Area(0, 8, 143, 14), "text written past column 255, which must stay on its line")
    wraps = not np.array_equal(further.dots, guesses[fate].on(display.grid))
    evidence.observe("text-past-the-edge", fate + ", until the column wraps at 256" * wraps)


@verifies("k610.text.default")
def test_five_lines_of_24_characters_fit_after_a_reset(
    driver: DriverK610A8, glass: Glass, lettering: Lettering, evidence: Evidence
) -> None:
    """The datasheet's "8 line of 21" cannot fit on 40 rows."""
    face, line = lettering.typeface(), "HENZI1" * 4
    pitch = lettering.line_pitch(face)
    display = driver.restart()
    display.home()
    for _ in range(5):
        display.write(line)
        display.carriage_return()
        display.line_feed()
    page = NOTHING
    for index in range(5):
        page |= lettered(face, line).at(0, index * pitch)
    glass.shows(page)
    evidence.observe("default-text", "5 lines of 24")


@verifies("k610.font.extended")
def test_whether_the_large_font_is_the_small_one_doubled(lettering: Lettering, evidence: Evidence) -> None:
    doubled, large = lettering.typeface(SMALL).doubled(), lettering.typeface(LARGE)
    same = all(np.array_equal(glyph, large.glyphs[code]) for code, glyph in doubled.glyphs.items())
    evidence.observe("font-10x14", "5x7 doubled" if same else "a design of its own")
