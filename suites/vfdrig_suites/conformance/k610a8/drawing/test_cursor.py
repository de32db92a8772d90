"""Cursor commands (10733 Iss 2, Software Commands). A pixel set with 16H shows where the cursor is."""

from collections.abc import Callable
from dataclasses import dataclass

import pytest

from vfdrig.dots import ALL, NOTHING, Area, Picture, dot
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import for_each, verifies
from vfdrig_suites.conformance.k610a8.lettering import MINI, SMALL, Lettering, lettered, line_pitches

Point = tuple[int, int]
RIGHT, BOTTOM = 143, 39
each_size = for_each("font", lambda profile: profile.fonts)


@dataclass(frozen=True)
class Cursor:
    """Sees where a command puts the cursor."""

    display: DisplayK610A8
    glass: Glass

    def goes(self, start: Point, move: Callable[[], None], end: Point) -> None:
        self.goes_to_one_of(start, move, {"": end})

    def goes_to_one_of(self, start: Point, move: Callable[[], None], ends: dict[str, Point]) -> str:
        self.display.erase(self.display.grid.area)
        self.display.move_to(*start)
        move()
        self.display.set_pixel()
        what = f"a pixel at the cursor after a {move.__name__.replace('_', ' ')} from {start}"
        return self.glass.shows_one_of({name: dot(*end) for name, end in ends.items()}, what)


@pytest.fixture
def cursor(display: DisplayK610A8, glass: Glass) -> Cursor:
    return Cursor(display, glass)


def select(display: DisplayK610A8, font: str) -> tuple[int, int]:
    """Returns a character's width, with its blank column, and its height."""
    display.select_extended_font(font)
    size = display.profile.fonts[font]
    return size.width + 1, size.height


@verifies("k610.cursor.position", "k610.pixel.set")
def test_the_cursor_reaches_every_column_and_row(display: DisplayK610A8, glass: Glass) -> None:
    expected = NOTHING
    for x, y in [(RIGHT, 0), (0, BOTTOM), (RIGHT, BOTTOM), *((x, x % (BOTTOM + 1)) for x in range(RIGHT + 1))]:
        display.move_to(x, y)
        display.set_pixel()
        expected |= dot(x, y)
    glass.shows(expected)


@verifies("k610.cursor.position")
def test_the_example_that_calls_3fh_column_64(display: DisplayK610A8, glass: Glass, evidence: Evidence) -> None:
    display.move_to(0x3F, 0x01)
    display.set_pixel()
    evidence.observe("column-3FH", glass.shows_one_of({"63": dot(63, 1), "64": dot(64, 1)}))


@each_size
@verifies("k610.cursor.backspace")
def test_backspace_moves_one_character_left_as_far_as_the_edge(
    display: DisplayK610A8, cursor: Cursor, evidence: Evidence, font: str
) -> None:
    width, _ = select(display, font)
    cursor.goes((RIGHT, 21), display.backspace, (RIGHT - width, 21))
    cursor.goes((width, 21), display.backspace, (0, 21))
    cursor.goes((0, 21), display.backspace, (0, 21))
    short = {"stays": (width - 1, 21), "stops at the edge": (0, 21)}
    evidence.observe("backspace-near-edge", cursor.goes_to_one_of((width - 1, 21), display.backspace, short))


@verifies("k610.cursor.backspace-proportional")
def test_backspace_does_nothing_in_a_proportional_font(display: DisplayK610A8, cursor: Cursor) -> None:
    display.select_font(MINI)
    cursor.goes((50, 21), display.backspace, (50, 21))
    display.select_extended_font(SMALL, proportional=True)
    cursor.goes((50, 21), display.backspace, (50, 21))
    display.select_font(SMALL)
    cursor.goes((50, 21), display.backspace, (44, 21))


@each_size
@verifies("k610.cursor.tab")
def test_tab_moves_one_character_right_as_far_as_the_edge(
    display: DisplayK610A8, cursor: Cursor, evidence: Evidence, font: str
) -> None:
    width, _ = select(display, font)
    cursor.goes((0, 21), display.tab, (width, 21))
    cursor.goes((RIGHT - width, 21), display.tab, (RIGHT, 21))
    cursor.goes((RIGHT, 21), display.tab, (RIGHT, 21))
    last = RIGHT + 1 - width
    short = {"stays": (last, 21), "stops at the edge": (RIGHT, 21)}
    evidence.observe("tab-near-edge", cursor.goes_to_one_of((last, 21), display.tab, short))


@each_size
@verifies("k610.cursor.line-feed", "k610.cursor.vertical-tab")
def test_line_feed_and_vertical_tab_move_one_line_as_far_as_the_edges(
    display: DisplayK610A8, cursor: Cursor, evidence: Evidence, font: str
) -> None:
    _, height = select(display, font)
    pitches = line_pitches(height)
    first = -display.text_top(0, height)  # the cursor's row for the top line of text
    below = {name: (50, first + pitch) for name, pitch in pitches.items()}
    reading = cursor.goes_to_one_of((50, first), display.line_feed, below)
    evidence.observe(f"line-pitch-font-{font}", reading)
    pitch = pitches[reading]

    cursor.goes((50, BOTTOM - pitch), display.line_feed, (50, BOTTOM))
    cursor.goes((50, BOTTOM), display.line_feed, (50, BOTTOM))

    cursor.goes((50, BOTTOM), display.vertical_tab, (50, BOTTOM - pitch))
    cursor.goes((50, first + pitch), display.vertical_tab, (50, first))
    cursor.goes((50, 0), display.vertical_tab, (50, 0))
    if first < pitch:  # else a line up from the top line is still on the glass
        cursor.goes((50, first), display.vertical_tab, (50, first))


@each_size
@verifies("k610.cursor.line-feed")
def test_line_feed_never_takes_text_off_the_glass(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, evidence: Evidence, font: str
) -> None:
    """Shown by a letter, since the cursor of the lowest line may be a row below the glass."""
    face = lettering.typeface(font)
    lowest = BOTTOM + 1 - face.height
    for top in (lowest - lettering.line_pitch(face) + 1, lowest):
        display.erase(display.grid.area)
        display.move_to_text(50, top, face.height)
        display.line_feed()
        display.write("H")
        tops = {
            "stays": top,
            "stops at the edge": lowest,
            "stops on the last row": display.text_top(BOTTOM, face.height),
        }
        places: dict[str, Picture] = {name: lettered(face, "H").at(50, at) for name, at in tops.items() if at >= top}
        reading = glass.shows_one_of(places, f"an H after a line feed from the line that starts on row {top}")
        if top < lowest:
            evidence.observe("line-feed-near-edge", reading)


@verifies("k610.cursor.carriage-return")
def test_carriage_return_goes_to_column_0_of_the_same_row(display: DisplayK610A8, cursor: Cursor) -> None:
    for x, y in ((RIGHT, BOTTOM), (1, 0), (0, 21)):
        cursor.goes((x, y), display.carriage_return, (0, y))


@each_size
@verifies("k610.cursor.home")
def test_after_home_text_starts_in_the_top_left_corner(
    display: DisplayK610A8, glass: Glass, lettering: Lettering, font: str
) -> None:
    face = lettering.typeface(font)
    display.move_to(77, 30)
    display.home()
    display.write("HE")
    glass.shows(lettered(face, "HE"))


@verifies("k610.cursor.backspace", "k610.cursor.tab", "k610.cursor.line-feed", "k610.cursor.vertical-tab")
def test_moving_the_cursor_changes_no_dot(display: DisplayK610A8, glass: Glass) -> None:
    display.show(ALL)
    for move in (display.backspace, display.tab, display.line_feed, display.vertical_tab, display.carriage_return):
        display.move_to(60, 20)
        move()
    display.home()
    glass.shows(ALL)


@each_size
@verifies("k610.cursor.clear-line")
def test_clear_eol_clears_the_line_from_the_cursor_to_the_right_edge(
    display: DisplayK610A8, glass: Glass, evidence: Evidence, font: str
) -> None:
    _, height = select(display, font)

    def clear(left: int, top: int) -> dict[str, Picture]:
        display.show(ALL)
        display.move_to_text(left, top, height)
        display.clear_to_end_of_line()
        return {
            "the text's rows": ~Area(left, top, RIGHT, top + height - 1),
            "and the row below": ~Area(left, top, RIGHT, top + height),
            # Its description says "to the end of the display".
            "and the lines below": ~(Area(left, top, RIGHT, BOTTOM) | Area(0, top + height, RIGHT, BOTTOM)),
            "and the next line on": ~(Area(left, top, RIGHT, BOTTOM) | Area(0, top + height + 1, RIGHT, BOTTOM)),
        }

    reading = glass.shows_one_of(clear(37, 11), "a lit glass after 0EH in column 37")
    evidence.observe("clear-eol-rows", reading)
    for left in (0, RIGHT):
        glass.shows(clear(left, 0)[reading], f"a lit glass after 0EH in column {left} of the top line")
