"""Where graphic text goes (32699 F1, 6.2.1, 6.2.4.2)."""

import pytest

from vfdrig.dots import NOTHING, Area, Picture
from vfdrig.protocol import Display7806A
from vfdrig.spec import Profile
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import every_bus, for_each, verifies
from vfdrig_suites.conformance.m7806a.drawing import describe, reachable
from vfdrig_suites.conformance.m7806a.findings import Findings
from vfdrig_suites.conformance.m7806a.lcd_layout import Restart, union
from vfdrig_suites.conformance.typeface import Typeface

NARROW_AND_WIDE = "I.M!1H"


def font_sizes(profile: Profile) -> list[str]:
    """One letter for each size."""
    return [font for font in profile.fonts if font.isupper()]


def fixed_width_fonts(profile: Profile) -> list[str]:
    return [font for font in font_sizes(profile) if font != "A"]


def start(display: Display7806A, font: str, spacing: int = 1) -> None:
    """No datasheet says what a reset or a change of font does to the spacing."""
    display.select(f"{font}{'M' * ('M' in display.profile.font_options)}{spacing}")


def baseline(typeface: Typeface, display: Display7806A) -> int:
    """The highest cursor row that shows all of the font, and that the bus can send."""
    return typeface.height + (typeface.height in display.reserved)


@every_bus
@verifies("graphic.cursor", "text.position")
def test_text_stands_above_the_cursor_anywhere(
    findings: Findings, restart: Restart, glass: Glass, evidence: Evidence
) -> None:
    typeface, display = findings.typeface("B"), restart()
    right, bottom = display.grid.columns - typeface.width, reachable(display).bottom
    places = [(0, 7), (right, 7), (8, bottom), (right - 7, bottom), (31, 8), (64, 9), (47, bottom - 1)]
    start(display, "B")
    for x, y in places:
        display.move_to(x, y)
        display.write("H")
    glass.shows(union((typeface.text(x, y, "H") for x, y in places), display.grid))
    evidence.observe("text-rows", "y-h to y-1")


@every_bus
@verifies("text.spacing", "text.advance")
def test_1_and_2_set_the_gap_after_each_character(display: Display7806A, glass: Glass, typeface: Typeface) -> None:
    start(display, "B")
    display.move_to(2, 9)
    expected, x = NOTHING, 2
    for spacing, text in ((2, "TWO 2"), (1, "ONE 1"), (2, "TWO")):
        display.select(str(spacing))
        display.write(text)
        written = typeface.text(x, 9, text, spacing)
        expected, x = expected | written, written.area.right + 1
    glass.shows(expected)


@for_each("font", fixed_width_fonts)
@verifies("text.advance", "text.spacing")
def test_each_font_advances_by_its_width_and_the_gap(
    display: Display7806A, glass: Glass, typeface: Typeface, font: str
) -> None:
    y = baseline(typeface, display)
    for spacing in (2, 1):
        display.show(NOTHING)
        start(display, font, spacing)
        display.move_to(1, y)
        display.write("I. MH")
        glass.shows(typeface.text(1, y, "I. MH", spacing), f"spacing {spacing}")


@every_bus
@verifies("text.proportional", "text.mono")
def test_p_and_m_switch_between_proportional_and_fixed_width(
    display: Display7806A, glass: Glass, typeface: Typeface
) -> None:
    start(display, "B")
    for y, letter in ((7, "P"), (14, "M"), (21, "P")):
        display.select(letter)
        display.move_to(3, y)
        display.write(NARROW_AND_WIDE)
    lines = [typeface.text(3, y, NARROW_AND_WIDE, proportional=y != 14) for y in (7, 14, 21)]
    assert lines[0].area.width < lines[1].area.width, f"each of {NARROW_AND_WIDE!r} is as wide as the font"
    glass.shows(union(lines, display.grid))


@for_each("font", font_sizes)
@verifies("text.proportional")
def test_each_font_can_be_proportional(display: Display7806A, glass: Glass, typeface: Typeface, font: str) -> None:
    y = baseline(typeface, display)
    for spacing in (2, 1):
        display.show(NOTHING)
        display.select(f"{font}P{spacing}")
        display.move_to(1, y)
        display.write(NARROW_AND_WIDE)
        glass.shows(typeface.text(1, y, NARROW_AND_WIDE, spacing, proportional=True), f"spacing {spacing}")


@verifies("text.proportional")
def test_a_proportional_space_still_parts_words(
    display: Display7806A, glass: Glass, typeface: Typeface, evidence: Evidence
) -> None:
    display.select("BP1")
    display.move_to(0, 7)
    display.write("H H")
    first = typeface.text(0, 7, "H", proportional=True)
    readings = {
        f"{width} dots": first | first.at(first.area.width + width + 1, 0) for width in range(1, typeface.width + 1)
    }
    evidence.observe("proportional-space", glass.shows_one_of(readings))


@pytest.mark.parametrize("font", ["A"])
@verifies("text.mini-proportional", "text.mono")
def test_the_mini_font_is_proportional_unless_m_says_otherwise(
    display: Display7806A, glass: Glass, typeface: Typeface, profile: Profile, evidence: Evidence
) -> None:
    """The 128x32D's datasheet calls it proportional, and also has 'M'."""
    can_be_fixed, can_be_proportional = "M" in profile.font_options, profile.sheet != "160x64D"
    for spacing in (2, 1):
        display.show(NOTHING)
        start(display, "A", spacing)
        display.move_to(1, 6)
        display.write(NARROW_AND_WIDE)
        readings: dict[str, Picture] = {
            name: typeface.text(1, 6, NARROW_AND_WIDE, spacing, proportional=name == "proportional")
            for name, allowed in (("proportional", can_be_proportional), ("fixed-width", can_be_fixed))
            if allowed
        }
        seen = glass.shows_one_of(readings, f"spacing {spacing}")
    if len(readings) > 1:
        evidence.observe("mini-font-after-M", seen)


@every_bus
@verifies("text.spacing", "text.position")
def test_text_on_a_lit_glass_touches_only_its_cells_and_gaps(
    display: Display7806A, glass: Glass, typeface: Typeface, evidence: Evidence
) -> None:
    display.show(lit := display.reach)
    written = [typeface.text(x, 10, "A B", spacing) for x, spacing in ((3, 1), (43, 2))]
    for spacing, text in enumerate(written, 1):
        start(display, "B", spacing)
        display.move_to(text.left, 10)
        display.write("A B")
    blanked = lit - written[0].area - written[1].area | written[0] | written[1]
    cursor_rows = union((Area(text.left, 10, text.area.right, 10) for text in written), display.grid)
    readings = {"blanked": blanked, "blanked, with the cursor's row": blanked - cursor_rows, "kept": lit}
    gaps = [
        Area.sized(text.left + place * (typeface.width + spacing) + typeface.width, text.top, spacing, typeface.height)
        for spacing, text in enumerate(written, 1)
        for place in range(3)
    ]
    readings["blanked, but for the gaps"] = blanked | union(gaps, display.grid)
    evidence.observe("text-background", glass.shows_one_of(readings))


@every_bus
@verifies("text.no-wrap")
def test_text_stops_at_the_right_edge(
    display: Display7806A, glass: Glass, typeface: Typeface, evidence: Evidence
) -> None:
    x = display.grid.columns - 9
    start(display, "B")
    display.move_to(x, 7)
    display.write("MHEND OF LINE")
    readings: dict[str, Picture] = {"clipped": typeface.text(x, 7, "MH"), "left out": typeface.text(x, 7, "M")}
    line = Area(0, 0, display.grid.columns - 1, 6)
    # The host must reposition it, so it stays on its line. Where on that line is not said.
    readings["goes on within its line"] = typeface.text(x, 7, "M") | glass.picture() & line - Area.sized(x, 0, 3, 7)
    evidence.observe("text-at-the-right-edge", glass.shows_one_of(readings))


@verifies("graphic.cursor", "text.position")
def test_the_cursor_takes_the_first_rows_and_the_last_column(
    display: Display7806A, glass: Glass, typeface: Typeface, evidence: Evidence
) -> None:
    places = [(20, 0), (30, 1), (40, 6), (display.grid.columns - 1, 12)]
    start(display, "B")
    for x, y in places:
        display.move_to(60, 12)  # a cursor that is refused would leave the character here
        display.move_to(x, y)
        display.write("H")
    *top, last = (typeface.text(x, y, "H") for x, y in places)
    lowered = union((typeface.text(x, typeface.height, "H") for x, _ in places[:-1]), display.grid)
    readings = {"clipped": union(top, display.grid), "left out": NOTHING, "moved down to fit": lowered}
    seen = glass.picture() & last.area
    whole_or_none = last if seen.on(display.grid).any() else NOTHING
    evidence.observe(
        "text-at-the-top-edge", glass.shows_one_of({name: p | whole_or_none for name, p in readings.items()})
    )


@verifies("graphic.cursor")
def test_a_cursor_below_the_glass(display: Display7806A, glass: Glass, typeface: Typeface, evidence: Evidence) -> None:
    """The 128x32D's datasheet allows rows up to 47 on a glass of 32."""
    y = display.grid.rows + 2
    start(display, "B")
    display.move_to(60, 12)
    display.move_to(20, y)
    display.write("H")
    guesses = {
        "clipped": typeface.text(20, y, "H"),
        "ignored": typeface.text(60, 12, "H"),
        "held at the last row": typeface.text(20, display.grid.rows - 1, "H"),
        "draws nothing": NOTHING,
    }
    evidence.observe("cursor-below-the-glass", describe(glass, guesses))
