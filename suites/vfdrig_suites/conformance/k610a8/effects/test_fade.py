"""Auto fade (10733 Iss 2, Software Commands). No time is given for it, so the four speeds are only put in order."""

import itertools

import pytest

from vfdrig.bench import Bench
from vfdrig.dots import ALL
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import verifies
from vfdrig_suites.conformance.k610a8.effects.fading import FASTEST, SLOWEST, Fader, measured_fader
from vfdrig_suites.conformance.k610a8.watching import assert_stays, every_for


@pytest.fixture
def fader(display: DisplayK610A8, glass: Glass) -> Fader:
    return measured_fader(display, glass)


@verifies("k610.fade.level", "k610.fade.speed")
def test_each_speed_is_slower_and_the_slowest_shows_every_level(fader: Fader, glass: Glass, evidence: Evidence) -> None:
    frame_s, seconds = glass.viewer.frame_period_s, []
    for speed in range(FASTEST, SLOWEST + 1):
        film = fader.film(7, 0, speed)
        seconds.append(film[-1].time_s)
        evidence.note(f"fade:{speed}", 1e3 * seconds[-1], "ms", resolution=1e3 * frame_s)
    for speed, (faster, slower) in enumerate(itertools.pairwise(seconds), 1):
        assert slower > faster + frame_s, (
            f"fade speed {speed} takes {slower:.2f} s, and {speed - 1} takes {faster:.2f} s"
        )

    down = [fader.level(frame) for frame in film]
    up = [fader.level(frame) for frame in fader.film(0, 7, SLOWEST, every_for(glass, seconds[-1] / 20))]
    for levels in (down[::-1], up):
        steps = [level for level, _ in itertools.groupby(levels) if 0 < level < 7]
        assert steps == list(range(1, 7)), f"between dark and full, the slowest fade shows the levels {steps}"


@verifies("k610.fade.level")
def test_a_fade_stops_at_its_level(bench: Bench, fader: Fader, glass: Glass) -> None:
    whole_s = max(fader.film(*ends, FASTEST)[-1].time_s for ends in ((0, 7), (7, 0)))
    for level in (7, 1, 6, 2, 5, 3, 4, 4, 0):
        fader.display.auto_fade(level, FASTEST)
        bench.wait(1.3 * whole_s)
        seen = fader.level(glass.viewer.film(0.2 + glass.viewer.settle_s)[-1])
        assert seen == level, f"a fade to level {level} ends at level {seen}"
    fader.display.set_brightness(7)
    assert_stays(glass, ALL, 2 * whole_s, "the picture, turned up again after the fades")
