"""Scrolling (10733 Iss 2, Software Commands, Scroll). A scroll is halted to see its text, and filmed for its speed.

The datasheet does not say where the text lies across its path, so any place will do.
"""

import itertools
from functools import partial

import numpy as np
import pytest

from vfdrig.bench import Bench
from vfdrig.dots import ALL, NOTHING, Area, Bitmap
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import for_each, verifies
from vfdrig_suites.conformance.k610a8.effects.about import SCAN_MS, WaitFor, changed_under_way, judge_about
from vfdrig_suites.conformance.k610a8.effects.scrolling import (
    CONTENTS,
    DOTS_A_SECOND,
    DOWN,
    HALT,
    LEFT,
    PADDED,
    RIGHT,
    UP,
    Direction,
    Scroller,
    each_direction,
    stacked,
)
from vfdrig_suites.conformance.k610a8.lettering import MINI, Lettering, lettered
from vfdrig_suites.conformance.k610a8.watching import assert_stays

WINDOW = Area(21, 6, 56, 29)
WIDE = Area(3, 2, 140, 37)
_MOST_RETAKES = 4
_STEP = 3  # dots from one look at a crossing text to the next


@pytest.fixture
def scroller(bench: Bench, display: DisplayK610A8, glass: Glass) -> Scroller:
    return Scroller(bench, display, glass)


@each_direction
@verifies("k610.scroll.directions", "k610.scroll.padding")
def test_text_enters_at_one_edge_crosses_the_window_and_leaves_at_the_other(
    scroller: Scroller, glass: Glass, lettering: Lettering, direction: Direction
) -> None:
    text = lettered(lettering.typeface(), "HEH")
    length, room = direction.length(text.area), direction.length(WINDOW)
    for _ in range(1 + _MOST_RETAKES):
        scroller.restart()
        steps = [scroller.run_for(_STEP, WINDOW, direction.code | PADDED, "HEH")[-1]]
        found = [scroller.find(text, WINDOW)]
        # A step may lose the dot that was under way when it was halted.
        while (found[-1] or not any(found)) and len(steps) * (_STEP - 1) < room + length:
            steps.append(scroller.go_on_for(_STEP))
            found.append(scroller.find(text, WINDOW))
        places = [each.area for each in found if each]
        if max(steps) <= _STEP + 2:
            break
        scroller.bench.harness.retries["the host stalled"] += 1
    assert len(places) >= room // max(steps), f"the text is in the window in only {len(places)} pictures of its way"
    ahead = [direction.progress(place, WINDOW) for place in places]
    assert ahead == sorted(ahead) and ahead[0] < length and ahead[-1] > room, (
        f"the text does not cross the window's {room} dots in that direction: it has gone {ahead}"
    )
    assert len({direction.across(place) for place in places}) == 1, "the text moves across its path as well"


@each_direction
@verifies("k610.scroll.contents", "k610.scroll.padding", "k610.scroll.directions")
def test_padding_pushes_everything_out_of_the_window_and_nothing_else(
    scroller: Scroller, display: DisplayK610A8, glass: Glass, direction: Direction
) -> None:
    for window in (WINDOW, display.grid.area):
        display.show(ALL)
        scroller.run_out(window, direction.code | PADDED | CONTENTS, "HEH")
        glass.shows(~window, "a lit glass after a padded scroll of the window's contents")


@each_direction
@verifies("k610.scroll.contents")
def test_the_window_s_contents_move_only_with_bit_4(
    scroller: Scroller, display: DisplayK610A8, glass: Glass, evidence: Evidence, direction: Direction
) -> None:
    """The message is blank, so that only the contents are seen."""
    shape = Area(30, 13, 47, 22).outline | Area(30, 13, 35, 16)
    contents = Bitmap(shape.on(display.grid))
    display.fill_runs(shape)
    gone = scroller.run_for(5, WINDOW, direction.code | PADDED | CONTENTS, " ")
    distances = range(gone[0] - 2, gone[-1] + 3)
    moved = {f"{dots} dots": contents.at(dots * direction.x, dots * direction.y) & WINDOW for dots in distances}
    glass.shows_one_of(moved, "a shape after five dots of scrolling with the contents")

    scroller.restart().fill_runs(shape)
    scroller.run_for(5, WINDOW, direction.code | PADDED, " ")
    fates = {"stay": shape, "are cleared": NOTHING}
    evidence.observe("unscrolled-contents", glass.shows_one_of(fates, "a shape after scrolling without the contents"))


@pytest.mark.parametrize("repeats", [1, 2, 5])
@verifies("k610.scroll.repeats", "k610.scroll.padding")
def test_without_padding_the_repeats_follow_each_other_in(
    scroller: Scroller, lettering: Lettering, repeats: int
) -> None:
    text = lettered(lettering.typeface(), "HEN" * repeats)
    scroller.run_out(WIDE, LEFT.code, "HEN", repeats)
    scroller.shows_just_entered({"": text}, WIDE, LEFT)


@each_direction
@verifies("k610.scroll.repeats", "k610.scroll.padding", "k610.delay.wait-for")
def test_each_padded_repeat_crosses_the_whole_window(
    scroller: Scroller, evidence: Evidence, direction: Direction
) -> None:
    window = Area(3, 0, 80, 39)
    way = direction.length(window) + direction.length(Area.sized(0, 0, 18, 8))
    speed = 4 if direction.x else 2
    for repeats in (1, 3):
        seen = scroller.length_ms(window, direction.code | PADDED, "HEH", repeats, speed=speed)
        nominal_ms = round(1e3 * repeats * way / DOTS_A_SECOND[speed])
        judge_about(evidence, f"scroll:{repeats}-times", seen, nominal_ms, "ms", SCAN_MS)


@verifies("k610.scroll.repeats", "k610.scroll.speed", "k610.scroll.background")
def test_00h_repeats_outlast_any_count_until_the_scroll_is_halted(
    bench: Bench, scroller: Scroller, display: DisplayK610A8, glass: Glass, evidence: Evidence
) -> None:
    longest_ms = scroller.length_ms(WINDOW, LEFT.code, "H", 0xFF, speed=8)
    judge_about(evidence, "scroll:255-times", longest_ms, round(1e3 * 0xFF * 6 / DOTS_A_SECOND[8]), "ms", SCAN_MS)
    display.scroll(LEFT.code, 0, "H")
    bench.wait(longest_ms.value / 1e3 + 0.5)
    display.set_scroll_speed(1)
    display.fill(block := Area(70, 3, 120, 30))
    film = glass.viewer.film(0.3)
    # The first frame may have begun before the block was drawn.
    assert len({frame.dots.tobytes() for frame in film[1:]}) > 1, "the endless scroll has come to an end"
    display.set_scroll_speed(HALT)
    text = glass.picture() & WINDOW
    assert text.on(display.grid).any(), "halting the scroll empties the window"
    assert_stays(glass, text | block, 1, "a halted scroll, and a block drawn while it ran")


@verifies("k610.scroll.speed")
def test_a_new_speed_counts_from_where_the_text_is(
    bench: Bench, scroller: Scroller, display: DisplayK610A8, evidence: Evidence
) -> None:
    scroller.set_up(WIDE, 1)
    start, change = partial(display.scroll, LEFT.code, 1, "H" * 40), partial(display.set_scroll_speed, 4)
    slow, fast = DOTS_A_SECOND[1], DOTS_A_SECOND[4]
    seen = changed_under_way(WaitFor.SCROLL, bench, display, start, change, fast / slow)
    judge_about(evidence, "scroll:changed-under-way", seen, round(1e3 * (40 * 6 - slow) / fast), "ms", SCAN_MS)


@verifies("k610.scroll.directions")
def test_the_order_of_the_text_going_right(scroller: Scroller, lettering: Lettering, evidence: Evidence) -> None:
    face = lettering.typeface()
    scroller.run_out(WIDE, RIGHT.code, "HENZ")
    orders = {"reads as sent": lettered(face, "HENZ"), "first character leads": lettered(face, "ZNEH")}
    evidence.observe("scroll-right", scroller.shows_just_entered(orders, WIDE, RIGHT))


@verifies("k610.scroll.directions", "k610.window.select")
def test_text_scrolls_in_window_1_while_window_2_is_selected(
    scroller: Scroller, display: DisplayK610A8, lettering: Lettering
) -> None:
    text = lettered(lettering.typeface(), "HEN")
    scroller.set_up(WINDOW, 4)
    display.select_window(2)
    display.define_window(Area(80, 3, 130, 30))
    display.scroll(LEFT.code, 1, "HEN")
    display.delay(WaitFor.SCROLL)
    scroller.shows_just_entered({"": text}, WINDOW, LEFT)


@for_each("font", lambda profile: profile.fonts)
@verifies("k610.scroll.fonts")
def test_text_scrolls_in_the_selected_font(
    scroller: Scroller, display: DisplayK610A8, lettering: Lettering, font: str
) -> None:
    face = lettering.typeface(font)
    for direction, proportional, spacing in ((LEFT, False, 1), (LEFT, True, 3), (UP, True, 2)):
        display = scroller.restart()
        display.select_extended_font(font, proportional=proportional, spacing=spacing)
        scroller.run_out(WIDE, direction.code, "H.1E")
        scroller.shows_just_entered({"": lettered(face, "H.1E", spacing, proportional=proportional)}, WIDE, direction)


@verifies("k610.scroll.fonts")
def test_spaces_and_the_ends_of_ascii_scroll_too(scroller: Scroller, lettering: Lettering) -> None:
    message = "H !  ~E"
    text = lettered(lettering.typeface(letters=message), message)
    scroller.run_out(WIDE, LEFT.code, message)
    scroller.shows_just_entered({"": text}, WIDE, LEFT)


@each_direction
@verifies("k610.scroll.lines")
def test_0dh_starts_another_line(
    scroller: Scroller, lettering: Lettering, evidence: Evidence, direction: Direction
) -> None:
    face, lines = lettering.typeface(), ["HEH", "NZN", "EHE"]
    pitch = scroller.line_pitch(face)
    scroller.run_out(WIDE, direction.code, "\r".join(lines))
    orders = {"reads as sent": stacked(face, lines, pitch)}
    if direction is DOWN:
        orders["first line leads"] = stacked(face, lines[::-1], pitch)
    order = scroller.shows_just_entered(orders, WIDE, direction)
    if direction is DOWN:
        evidence.observe("scroll-down", order)


@verifies("k610.scroll.lines")
def test_eight_lines_scroll_sideways_together(scroller: Scroller, display: DisplayK610A8, lettering: Lettering) -> None:
    """The eighth may lie below the glass. It is the longest, so it shows by how far the others are carried."""
    face, lines = lettering.typeface(MINI), ["HE", "NZH", "E", "ZN", "HH", "EN", "NE", "HENZHENZ"]
    text = stacked(face, lines, scroller.line_pitch(face))
    scroller.run_out(display.grid.area, LEFT.code, "\r".join(lines))
    scroller.shows_just_entered({"": text}, display.grid.area, LEFT)


@verifies("k610.scroll.lines")
def test_more_than_eight_lines_scroll_upwards(scroller: Scroller, lettering: Lettering) -> None:
    """Only a sideways scroll is said to have a limit."""
    face, lines = lettering.typeface(), ["".join(line) for line in itertools.permutations("HENZ", 2)]
    text = stacked(face, lines, scroller.line_pitch(face))
    scroller.run_out(WIDE, UP.code, "\r".join(lines))
    scroller.shows_just_entered({"": text}, WIDE, UP)


@verifies("k610.scroll.buffer")
def test_a_message_of_255_characters_scrolls_to_its_end(
    scroller: Scroller, lettering: Lettering, evidence: Evidence
) -> None:
    face, message = lettering.typeface(), "".join(np.random.default_rng(0).choice(list("HENZ"), 255))
    seen = scroller.length_ms(WIDE, LEFT.code, message, 1, speed=8)
    judge_about(evidence, "scroll:255-characters", seen, round(1e3 * 255 * 6 / DOTS_A_SECOND[8]), "ms", SCAN_MS)
    scroller.shows_just_entered({"": lettered(face, message)}, WIDE, LEFT)
