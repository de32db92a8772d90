"""Wipes (10733 Iss 2, Software Commands, Wipe Effects). A wipe is halted to see its shape, and filmed for its speed."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np
import pytest

from vfdrig.bench import Bench
from vfdrig.dots import Area, Dots, Picture, bounds
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig.protocol import DisplayK610A8, WindowMode
from vfdrig.vision import Filmed, edge_speed
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import verifies
from vfdrig_suites.conformance.k610a8.backdrop import BACKDROP
from vfdrig_suites.conformance.k610a8.effects.about import (
    SCAN_MS,
    WaitFor,
    changed_under_way,
    effect_length_ms,
    judge_about,
    judge_speeds,
    speed_allowance,
    unrolled,
    until_decided,
)
from vfdrig_suites.conformance.k610a8.effects.windows import (
    ALIGNED,
    AT_LEFT,
    AT_TOP,
    COVERS,
    HALVES,
    NUMBERS,
    WINDOWS,
    WIPE_DOTS_A_SECOND,
    WIPES,
    Number,
    aligned,
    set_up,
)
from vfdrig_suites.conformance.k610a8.watching import assert_stays, cropped, every_for

HALT, DEFAULT = 0, 4
WAITS = {1: WaitFor.WIPE_1, 2: WaitFor.WIPE_2}
CODES = {name: code for code, name in enumerate(WIPES)}


def length_of(area: Area, axis: str) -> int:
    return area.width if axis == "x" else area.height


def covered_parts(area: Area, axis: str, place: str, length: int) -> list[Area]:
    """More than one if the middle falls between two dots."""
    spare = length_of(area, axis) - length
    offsets = {"start": [0], "end": [spare], "middle": [spare // 2, (spare + 1) // 2]}[place]
    if axis == "x":
        return [Area.sized(area.left + offset, area.top, length, area.height) for offset in offsets]
    return [Area.sized(area.left, area.top + offset, area.width, length) for offset in offsets]


def for_both(display: DisplayK610A8, command: Callable[[], None]) -> None:
    for number in NUMBERS:
        display.select_window(number)
        command()


def begin(display: DisplayK610A8, number: Number, area: Area, kind: str, speed: int, mode: WindowMode) -> None:
    set_up(display, number, area, mode)
    if not WIPES[kind][2]:
        display.show_window()
    display.set_wipe_speed(speed)
    display.wipe(CODES[kind])


@pytest.mark.parametrize("kind", WIPES)
@verifies("k610.wipe.kinds", "k610.wipe.speed")
def test_a_wipe_takes_its_shape_and_its_time(
    bench: Bench, display: DisplayK610A8, glass: Glass, evidence: Evidence, kind: str
) -> None:
    axis, place, covers = WIPES[kind]
    display.show(BACKDROP)
    for number in NUMBERS:
        begin(display, number, WINDOWS[number], kind, 1, WindowMode.INVERT)
    bench.wait(0.2 * length_of(WINDOWS[1], axis) / WIPE_DOTS_A_SECOND[1])
    for_both(display, partial(display.set_wipe_speed, HALT))
    inverted, parts = glass.read() ^ BACKDROP.on(display.grid), []
    for number, area in WINDOWS.items():
        seen = bounds(area.cut(inverted))
        length, whole = length_of(seen, axis) if seen else 0, length_of(area, axis)
        assert 0 < (length if covers else whole - length) < whole / 2, (
            f"a fifth of the way through its time, the wipe covers {length} of window {number}'s {whole} lines"
        )
        parts.append(covered_parts(area, axis, place, length))
    shapes: dict[str, Picture] = {f"{one} {other}": BACKDROP ^ one ^ other for one, other in itertools.product(*parts)}
    glass.shows_one_of(shapes, "both wipes, halted")
    timed = 2 if place == "middle" else 3 if axis == "y" else 6  # each then takes about 0.6 s

    for number, area in WINDOWS.items():
        start = partial(begin, display, number, area, kind, timed, WindowMode.INVERT)
        length_ms = effect_length_ms(WAITS[number], bench, display, start)
        nominal_ms = 1e3 * length_of(area, axis) / WIPE_DOTS_A_SECOND[timed]
        if place == "middle":  # the speed may be each edge's, or that of the two together
            each = length_ms.value < 0.75 * nominal_ms
            evidence.observe("centre-wipe-speed", "of each edge" if each else "of both edges together")
            nominal_ms /= 1 + each
        step_ms = 1e3 / WIPE_DOTS_A_SECOND[timed]  # the first step may come at once
        judge_about(evidence, f"wipe:window-{number}", length_ms, round(nominal_ms), "ms", SCAN_MS + step_ms)
    glass.shows(BACKDROP ^ WINDOWS[1] ^ WINDOWS[2] if covers else BACKDROP, "both wipes, finished")


@pytest.mark.parametrize("mode", COVERS, ids=lambda mode: mode.name.lower())
@verifies("k610.wipe.kinds", "k610.wipe.corners", "k610.window.contents")
def test_covering_and_uncovering_keeps_the_picture_but_not_the_corners(
    display: DisplayK610A8, glass: Glass, mode: WindowMode
) -> None:
    display.show(BACKDROP)
    set_up(display, 1, display.grid.area, mode)
    display.set_wipe_speed(16)
    covered = COVERS[mode](BACKDROP, display.grid.area)
    for kind, expected in (("right-to-left-cover", covered), ("top-to-bottom-uncover", BACKDROP)):
        display.wipe(CODES[kind])
        display.delay(WaitFor.WIPE_1)
        glass.shows(expected, f"the glass after a {kind}")
    display.show_window()
    assert not np.array_equal(glass.read(), covered.on(display.grid)), "the window keeps its corners after uncovering"


@verifies("k610.wipe.speed", "k610.wipe.background")
def test_other_commands_are_obeyed_during_a_wipe_and_00h_halts_it(
    bench: Bench, display: DisplayK610A8, glass: Glass
) -> None:
    begin(display, 1, HALVES[1], "left-to-right-cover", 2, WindowMode.INVERT)
    display.fill(block := Area(3, 10, 140, 30))
    bench.wait(0.5)
    display.set_wipe_speed(HALT)
    covered = bounds(glass.read() ^ block.on(display.grid))
    assert covered and covered.right < HALVES[1].right, "the wipe is not under way half a second after it began"
    assert_stays(glass, block ^ Area(0, 0, covered.right, HALVES[1].bottom), 1, "a block under a halted wipe")


@verifies("k610.wipe.speed")
def test_a_new_speed_counts_from_where_the_wipe_is(bench: Bench, display: DisplayK610A8, evidence: Evidence) -> None:
    start = partial(begin, display, 1, HALVES[1], "left-to-right-cover", 1, WindowMode.FILL)
    slow, fast = WIPE_DOTS_A_SECOND[1], WIPE_DOTS_A_SECOND[DEFAULT]
    change = partial(display.set_wipe_speed, DEFAULT)
    seen = changed_under_way(WaitFor.WIPE_1, bench, display, start, change, fast / slow)
    judge_about(evidence, "wipe:changed-under-way", seen, round(1e3 * (HALVES[1].width - slow) / fast), "ms", SCAN_MS)


@verifies("k610.wipe.curtain")
def test_an_aligned_pattern_moves_with_the_wipe(
    bench: Bench, display: DisplayK610A8, glass: Glass, user_tiles: dict[Number, Dots]
) -> None:
    area = WINDOWS[1]
    display.select_window(1)
    display.set_pattern_options(ALIGNED | AT_TOP)
    begin(display, 1, area, "left-to-right-cover", 2, WindowMode.PATTERN)
    bench.wait(0.6)
    display.set_wipe_speed(HALT)
    other = aligned(user_tiles[2], WINDOWS[2], AT_TOP | AT_LEFT)
    curtains = {
        f"{width} columns": other | aligned(user_tiles[1], Area.sized(area.left, area.top, width, area.height), AT_TOP)
        for width in range(12, 32)
    }
    first = curtains[glass.shows_one_of(curtains, "a curtain, halted")] - WINDOWS[2]
    area = WINDOWS[2]
    display.select_window(2)
    display.set_pattern_options(ALIGNED | AT_LEFT)
    begin(display, 2, area, "top-to-bottom-cover", 1, WindowMode.PATTERN)
    bench.wait(0.6)
    display.set_wipe_speed(HALT)
    blinds = {
        f"{height} rows": first | aligned(user_tiles[2], Area.sized(area.left, area.top, area.width, height), AT_LEFT)
        for height in range(5, area.height)
    }
    glass.shows_one_of(blinds, "a curtain that comes down in window 2, halted")


def _filmed_s(columns: int, speeds: tuple[int, int]) -> float:
    return min(0.8 * columns / max(WIPE_DOTS_A_SECOND[speed] for speed in speeds), 2)


def _decided_speeds(
    driver: DriverK610A8, glass: Glass, evidence: Evidence, speeds: tuple[int, int], *, by_default: bool = False
) -> tuple[list[Filmed | None], float]:
    """And their allowance."""

    def look(effort: int) -> list[Filmed | None]:
        display = driver.restart()
        for number, speed in zip(NUMBERS, speeds, strict=True):
            set_up(display, number, HALVES[number])
            if not by_default:
                display.set_wipe_speed(speed)
        return film_speeds(display, glass, speeds)

    allowance = speed_allowance(max(WIPE_DOTS_A_SECOND[speed] for speed in speeds), _filmed_s(HALVES[1].width, speeds))
    return until_decided(evidence, look, [(WIPE_DOTS_A_SECOND[speed], allowance) for speed in speeds]), allowance


def film_speeds(display: DisplayK610A8, glass: Glass, speeds: tuple[int, int]) -> list[Filmed | None]:
    """Each half of the glass is wiped from the left. One row of it is followed, since a shutter may roll."""
    seconds = _filmed_s(display.grid.columns, speeds)
    start = partial(for_both, display, partial(display.wipe, CODES["left-to-right-cover"]))
    film = glass.viewer.film(seconds, start, every_for(glass, seconds / 14))
    seen = [edge_speed(cropped(film, Area(0, half.top, half.right, half.top)), "x") for half in HALVES.values()]
    return [unrolled(speed, glass.viewer.shutter_s_per_dot()[0]) for speed in seen]


@pytest.mark.usefixtures("display")
@verifies("k610.wipe.speed")
def test_the_default_is_70_dots_a_second(driver: DriverK610A8, glass: Glass, evidence: Evidence) -> None:
    found, allowance = _decided_speeds(driver, glass, evidence, (DEFAULT, DEFAULT), by_default=True)
    for number, seen in zip(NUMBERS, found, strict=True):
        judge_about(evidence, f"wipe:default-window-{number}", seen, WIPE_DOTS_A_SECOND[DEFAULT], "dots/s", allowance)


@pytest.mark.usefixtures("display")
@verifies("k610.wipe.speed", "k610.window.select")
def test_each_speed_by_camera(driver: DriverK610A8, glass: Glass, evidence: Evidence) -> None:
    seen: dict[int, Filmed | None] = {}
    allowances: dict[int, float] = {}
    for speeds in zip(range(1, 17, 2), range(2, 17, 2), strict=True):
        found, allowance = _decided_speeds(driver, glass, evidence, speeds)
        seen |= zip(speeds, found, strict=True)
        allowances |= dict.fromkeys(speeds, allowance)
    judge_speeds(evidence, "wipe", seen, WIPE_DOTS_A_SECOND, allowances)
