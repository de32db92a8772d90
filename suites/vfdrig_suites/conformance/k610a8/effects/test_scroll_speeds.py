"""Scroll speeds, from camera frames (10733 Iss 2, Software Commands)."""

from functools import partial

import pytest

from vfdrig.dots import Area, bounds
from vfdrig.families.k610a8 import FamilyK610A8
from vfdrig.vision.timing import Estimate, speed
from vfdrig_fixtures.evidence import Evidence
from vfdrig_fixtures.glass import Glass
from vfdrig_fixtures.marks import verifies
from vfdrig_suites.conformance.k610a8.effects.about import (
    _speed_allowance,
    _unrolled,
    _until_decided,
    judge_about,
    judge_speeds,
)
from vfdrig_suites.conformance.k610a8.effects.scrolling import (
    DEFAULT,
    DOTS_A_SECOND,
    FASTEST_VERTICALLY,
    LEFT,
    PADDED,
    Direction,
    each_direction,
)
from vfdrig_suites.conformance.k610a8.watching import every_for

FRAMES = 10
pytestmark = pytest.mark.usefixtures("display")


def _filmed_s(window: Area, direction: Direction, code: int | None) -> float:
    return min(direction.length(window) / DOTS_A_SECOND[code or DEFAULT], 1.5)


def _decided_speed(
    family: FamilyK610A8, glass: Glass, evidence: Evidence, direction: Direction, code: int | None
) -> tuple[Estimate | None, float]:
    """And its allowance."""
    nominal = DOTS_A_SECOND[code or DEFAULT]
    allowance = _speed_allowance(nominal, _filmed_s(family.socket.harness.profile.grid.area, direction, code))
    (seen,) = _until_decided(evidence, lambda _: [filmed_speed(family, glass, direction, code)], [(nominal, allowance)])
    return seen, allowance


def filmed_speed(family: FamilyK610A8, glass: Glass, direction: Direction, code: int | None) -> Estimate | None:
    """The front of a message is followed across the whole glass. With no code, the speed is left as after a reset."""
    display = family.restart()
    window = display.grid.area
    display.select_window(1)
    display.define_window(window)
    if code:
        display.set_scroll_speed(code)
    seconds = _filmed_s(window, direction, code)
    start = partial(display.scroll, direction.code | PADDED, 1, "H" * 24 if direction.x else "\r".join(["HHH"] * 5))
    times_s, fronts = [], []
    for frame in glass.viewer.film(seconds, start, every_for(glass, seconds / FRAMES)):
        if (text := bounds(frame.dots)) and (front := direction.progress(text, window)) < direction.length(window):
            times_s.append(frame.time_s)
            fronts.append(front)
    across_s, down_s = glass.viewer._shutter_s_per_dot()
    return _unrolled(speed(times_s, fronts), direction.x * across_s + direction.y * down_s)


@each_direction
@verifies("k610.scroll.speed")
def test_each_speed_by_camera(family: FamilyK610A8, glass: Glass, evidence: Evidence, direction: Direction) -> None:
    codes = range(1, len(DOTS_A_SECOND) if direction.x else FASTEST_VERTICALLY + 1)
    seen: dict[int, Estimate | None] = {}
    allowances: dict[int, float] = {}
    for code in codes:
        seen[code], allowances[code] = _decided_speed(family, glass, evidence, direction, code)
    judge_speeds(evidence, f"scroll-{direction.name}", seen, DOTS_A_SECOND, allowances)


@verifies("k610.scroll.speed")
def test_the_default_is_70_dots_a_second(family: FamilyK610A8, glass: Glass, evidence: Evidence) -> None:
    seen, allowance = _decided_speed(family, glass, evidence, LEFT, None)
    judge_about(evidence, "scroll:default", seen, DOTS_A_SECOND[DEFAULT], "dots/s", allowance)
