"""Flashing windows (10733 Iss 2, Software Commands, Flashing).

A filling window on a dark glass is lit while the flash is on, whether "on" means the window or the dots.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pytest

from vfdrig.bench import Bench
from vfdrig.dots import NOTHING, Area, Dots, Picture
from vfdrig.protocol import DisplayK610A8, WindowMode
from vfdrig.vision import Blink, Filmed, blink, blink_cycle
from vfdrig.vision.calibration import Snapshot
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import verifies
from vfdrig_suites.conformance.k610a8.backdrop import BACKDROP
from vfdrig_suites.conformance.k610a8.effects.about import (
    SCAN_MS,
    TWO_SCANS_MS,
    WaitFor,
    as_ms,
    effect_length_ms,
    in_ms,
    judge_about,
    time_until,
    until_decided,
)
from vfdrig_suites.conformance.k610a8.effects.windows import (
    AT_LEFT,
    AT_TOP,
    COVERS,
    NUMBERS,
    PHASE_MS,
    WINDOWS,
    Number,
    aligned,
    set_up,
)
from vfdrig_suites.conformance.k610a8.watching import assert_stays, every_for, lit_shares, times_s

DEFAULT_MS = 500
ENDLESS, STOP = 0xFF, 0x00
RUN_MS = 600  # a run that MB times is at least this long
_LONG_CODE = 8  # after this one, a single phase is long enough to be timed alone
_GOLDEN_SECTION = 0.618  # any number of its multiples lie evenly over a frame period


def flashes_in(film: Sequence[Snapshot], area: Area) -> int:
    return sum(lit for lit, _ in itertools.groupby(share > 0.5 for share in lit_shares(film, area)))


def blink_of(film: Sequence[Snapshot], number: Number) -> Blink | None:
    return blink(times_s(film), lit_shares(film, WINDOWS[number]))


def _on_off_and_cycle(film: Sequence[Snapshot], number: Number) -> list[Filmed | None]:
    return [*(blink_of(film, number) or (None, None)), blink_cycle(times_s(film), lit_shares(film, WINDOWS[number]))]


def ends_lit(lit: bool, film: Sequence[Snapshot]) -> bool:
    return lit_shares(film[-1:], WINDOWS[1]) == [lit]


def flash_both(display: DisplayK610A8, counts: Sequence[int]) -> None:
    for number, count in zip(NUMBERS, counts, strict=True):
        display.select_window(number)
        display.flash(count)


def _flash_anew(bench: Bench, display: DisplayK610A8, numbers: Sequence[Number], after_s: float) -> None:
    bench.wait(after_s)
    for number in numbers:
        display.select_window(number)
        display.flash(STOP)
        display.flash(ENDLESS)


def judge_phases(
    glass: Glass,
    evidence: Evidence,
    phases: dict[Number, tuple[int, int]],
    name: str,
    restart: Callable[[Sequence[Number], float], None] | None = None,
) -> None:
    """Both windows are flashing. `phases` holds the on and off times that each should have, in ms.

    Flashes that keep step with the frames look the same every time. `restart` moves them by that many seconds.
    """
    shortest_s, longest_s = min(map(min, phases.values())) / 1e3, max(map(sum, phases.values())) / 1e3

    def look(effort: int) -> list[Filmed | None]:
        shift_s = effort * _GOLDEN_SECTION % 1 * glass.viewer.frame_period_s
        film = glass.viewer.film(
            4 * longest_s,
            partial(restart, list(phases), shift_s) if restart and effort else None,
            every=every_for(glass, shortest_s / (30 + 15 * effort)),
            until=lambda film: all(blink_of(film, number) for number in phases),
        )
        lengths_s = [time_s for number in phases for time_s in _on_off_and_cycle(film, number)]
        # The camera's lag is the same at both ends of a phase. Each frame is dated to within a quarter of a period.
        dating_s = glass.viewer.frame_period_s / 2
        return [time_s and in_ms(Filmed(time_s.value, time_s.resolution + dating_s)) for time_s in lengths_s]

    nominals_ms = {
        f"flash:{name}:window-{number}-{phase}": nominal_ms
        for number, both in phases.items()
        for phase, nominal_ms in zip(("on", "off", "cycle"), (*both, sum(both)), strict=True)
    }
    found = until_decided(evidence, look, [(nominal_ms, TWO_SCANS_MS) for nominal_ms in nominals_ms.values()])
    for (label, nominal_ms), seen in zip(nominals_ms.items(), found, strict=True):
        judge_about(evidence, label, seen, nominal_ms, "ms", TWO_SCANS_MS)


@pytest.mark.parametrize("counts", [(1, 4), (3, 2)], ids=str)
@verifies("k610.flash.count", "k610.window.select")
def test_each_window_flashes_as_often_as_it_is_told(display: DisplayK610A8, glass: Glass, counts: list[int]) -> None:
    for number in NUMBERS:
        set_up(display, number, WINDOWS[number])
        display.set_flash_speed(5, 5)
    seconds = (max(counts) + 1.5) * 2 * PHASE_MS[5] / 1e3
    film = glass.viewer.film(seconds, partial(flash_both, display, counts))  # every frame, since some may be lost
    for number, count in zip(NUMBERS, counts, strict=True):
        seen = flashes_in(film, WINDOWS[number])
        assert seen == count, f"window {number} flashes {seen} times in {seconds:g} s, not {count}"
    glass.shows(NOTHING, "the glass after the flashes")


@pytest.mark.parametrize("mode", COVERS, ids=lambda mode: mode.name.lower())
@verifies("k610.flash.count", "k610.window.contents")
def test_a_flash_is_in_the_window_s_mode_and_keeps_the_picture(
    display: DisplayK610A8, glass: Glass, mode: WindowMode
) -> None:
    """Window 2 flashes with it, in the next mode."""
    modes = list(COVERS)
    other = modes[(modes.index(mode) + 1) % len(modes)]
    display.show(BACKDROP)
    set_up(display, 1, WINDOWS[1], mode)
    set_up(display, 2, WINDOWS[2], other)
    _assert_both_flash(display, glass, COVERS[other](COVERS[mode](BACKDROP, WINDOWS[1]), WINDOWS[2]))


@verifies("k610.flash.count", "k610.window.contents", "k610.pattern.user")
def test_a_flash_can_be_of_a_pattern(display: DisplayK610A8, glass: Glass, user_tiles: dict[Number, Dots]) -> None:
    """The windows were on show, so nothing says whether they are afterwards."""
    display.show(BACKDROP)
    covered = BACKDROP
    for number, area in WINDOWS.items():
        covered = covered - area | aligned(user_tiles[number], area, AT_TOP | AT_LEFT)
    _assert_both_flash(display, glass, covered, may_stay=True)


def _assert_both_flash(display: DisplayK610A8, glass: Glass, covered: Picture, *, may_stay: bool = False) -> None:
    for number in NUMBERS:
        display.select_window(number)
        display.set_flash_speed(7, 7)
    film = glass.viewer.film(2 * PHASE_MS[7] / 1e3, partial(flash_both, display, (2, 2)), every_for(glass, 0.1))
    for what, picture in (("the windows", covered), ("the picture under them", BACKDROP)):
        assert any(np.array_equal(frame.dots, picture.on(display.grid)) for frame in film), (
            f"a flash never shows {what}"
        )
    display.delay(WaitFor.FLASH_1)
    display.delay(WaitFor.FLASH_2)
    glass.shows_one_of(
        {"hidden": BACKDROP, **({"on show": covered} if may_stay else {})}, "the glass after the flashes"
    )


@verifies("k610.flash.endless", "k610.flash.count", "k610.flash.speed")
def test_ffh_outlasts_any_count_and_00h_stops_it(
    bench: Bench, display: DisplayK610A8, glass: Glass, evidence: Evidence
) -> None:
    for number in NUMBERS:
        set_up(display, number, WINDOWS[number])
        display.set_flash_speed(0, 0)
    longest = time_until(WaitFor.FLASH_2, bench, display, partial(flash_both, display, (ENDLESS, 0xFE)))
    judge_about(evidence, "flash:254-times", as_ms(longest), 0xFE * 2 * PHASE_MS[0], "ms", SCAN_MS)
    bench.wait(1)
    display.select_window(1)
    display.set_flash_speed(6, 7)
    judge_phases(
        glass, evidence, {1: (PHASE_MS[6], PHASE_MS[7])}, "changed-under-way", partial(_flash_anew, bench, display)
    )

    for lit in (True, False):
        display.flash(ENDLESS)
        glass.viewer.film(1, until=partial(ends_lit, lit))
        display.flash(STOP)
        assert_stays(glass, NOTHING, 0.7, f"the glass after a stop with the flash {'on' if lit else 'off'}")


@verifies("k610.flash.speed")
def test_the_default_is_500_ms_on_and_500_ms_off(
    bench: Bench, display: DisplayK610A8, glass: Glass, evidence: Evidence
) -> None:
    for number in NUMBERS:
        set_up(display, number, WINDOWS[number])
    flash_both(display, (ENDLESS, ENDLESS))
    judge_phases(
        glass,
        evidence,
        dict.fromkeys(NUMBERS, (DEFAULT_MS, DEFAULT_MS)),
        "default",
        partial(_flash_anew, bench, display),
    )


@pytest.mark.parametrize(("one", "other"), [(6, 8), (7, 9), (10, 12), (11, 14), (13, 15)])
@verifies("k610.flash.speed", "k610.window.select")
def test_on_and_off_times_by_camera(
    bench: Bench, display: DisplayK610A8, glass: Glass, evidence: Evidence, one: int, other: int
) -> None:
    """From 250 ms up. One window is on for as long as the other is off."""
    codes: dict[Number, tuple[int, int]] = {1: (one, other), 2: (other, one)}
    for number, (on, off) in codes.items():
        set_up(display, number, WINDOWS[number])
        display.set_flash_speed(on, off)
    flash_both(display, (ENDLESS, ENDLESS))
    phases = {number: (PHASE_MS[on], PHASE_MS[off]) for number, (on, off) in codes.items()}
    judge_phases(glass, evidence, phases, f"{one:X}{other:X}H", partial(_flash_anew, bench, display))


@verifies("k610.flash.speed", "k610.delay.wait-for")
def test_on_and_off_times_by_mb(bench: Bench, display: DisplayK610A8, evidence: Evidence) -> None:
    """Each time is paired with the shortest. Two runs are subtracted, since the last off time may not count.

    The long times are run only once, by what the shorter ones have shown of that.
    """
    set_up(display, 1, WINDOWS[1])

    def runs(on: int, off: int) -> int:
        return -(-RUN_MS // (PHASE_MS[on] + PHASE_MS[off]))

    def length_ms(on: int, off: int, count: int) -> Filmed:
        display.set_flash_speed(on, off)
        return effect_length_ms(WaitFor.FLASH_1, bench, display, partial(display.flash, count))

    def once_and_period_ms(on: int, off: int) -> tuple[Filmed, Filmed]:
        more = runs(on, off)
        once, often = (length_ms(on, off, count) for count in (1, 1 + more))
        return once, Filmed((often.value - once.value) / more, (often.resolution + once.resolution) / more)

    shortest = Filmed(*(value / 2 for value in once_and_period_ms(0, 0)[1]))
    shortest_scan_ms = SCAN_MS / runs(0, 0) / 2
    judge_about(evidence, "flash:0", shortest, PHASE_MS[0], "ms", shortest_scan_ms)
    counts: dict[str, int] = {}  # of the flashes that hold this phase once
    for code, phase in itertools.product(range(1, len(PHASE_MS)), ("on", "off")):
        codes = (code, 0) if phase == "on" else (0, code)
        if code <= _LONG_CODE:
            once, period = once_and_period_ms(*codes)
            counts[phase] = 1 if once.value > period.value / 2 else 2
            others, scans_ms = 1, SCAN_MS / runs(code, 0) + shortest_scan_ms
        else:
            others, scans_ms = counts[phase], TWO_SCANS_MS
            period = length_ms(*codes, counts[phase])
        time_ms = Filmed(period.value - others * shortest.value, period.resolution + others * shortest.resolution)
        judge_about(evidence, f"flash:{code}-{phase}", time_ms, PHASE_MS[code], "ms", scans_ms)
    if not evidence.problems:
        evidence.observe("flash-speed-12", "2.0 s")


@verifies("k610.flash.speed")
def test_flashes_too_quick_to_film_still_reach_the_glass(display: DisplayK610A8, glass: Glass) -> None:
    """The camera cannot time these, but over a long run a window is mostly in the phase that lasts longer."""
    for number, (on, off) in zip(NUMBERS, ((4, 2), (2, 4)), strict=True):
        set_up(display, number, WINDOWS[number])
        display.set_flash_speed(on, off)
    film = glass.viewer.film(1, partial(flash_both, display, (ENDLESS, ENDLESS)))
    long_on, long_off = (float(np.mean(lit_shares(film, area))) for area in WINDOWS.values())
    assert 0 < long_off < 0.5 < long_on < 1, f"speeds 42H and 24H are lit {long_on:.0%} and {long_off:.0%} of the time"


@pytest.mark.parametrize("flashes_before", [0.25, 1.75, 4], ids=["while-on", "while-off", "afterwards"])
@verifies("k610.flash.speed", "k610.flash.count")
def test_new_times_do_not_change_the_count(display: DisplayK610A8, glass: Glass, flashes_before: float) -> None:
    set_up(display, 1, WINDOWS[1])
    display.set_flash_speed(8, 8)
    every = every_for(glass, 0.1)
    film = glass.viewer.film(flashes_before * 2 * PHASE_MS[8] / 1e3, partial(display.flash, 3), every)
    film += glass.viewer.film(4.5 * (PHASE_MS[7] + PHASE_MS[6]) / 1e3, partial(display.set_flash_speed, 7, 6), every)
    seen = flashes_in(film, WINDOWS[1])
    assert seen == 3, f"three flashes become {seen} when their times are set again"
