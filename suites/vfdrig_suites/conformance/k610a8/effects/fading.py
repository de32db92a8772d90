"""Running fades, and measuring their light."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vfdrig.dots import ALL
from vfdrig.protocol import DisplayK610A8
from vfdrig.vision.calibration import Snapshot
from vfdrig_fixtures.checking import Glass
from vfdrig_suites.conformance.k610a8.watching import light

LONGEST_FADE_S = 20.0
FASTEST, SLOWEST = 0, 3


@dataclass(frozen=True)
class Fader:
    """Runs fades and measures their light."""

    display: DisplayK610A8
    glass: Glass
    lights: Sequence[float]  # of each level when it is set directly

    def level(self, frame: Snapshot) -> int:
        return int(np.argmin(np.abs(np.subtract(self.lights, light(frame, self.display.grid.area)))))

    def film(self, start: int, end: int, speed: int, every: int = 1) -> list[Snapshot]:
        """Up to the first frame at the new level."""
        self.glass.viewer.brightness_each([partial(self.display.set_brightness, start)])  # lets the camera settle
        fade = partial(self.display.auto_fade, end, speed)
        film = self.glass.viewer.film(LONGEST_FADE_S, fade, every, until=lambda film: self.level(film[-1]) == end)
        assert self.level(film[-1]) == end, f"a fade from level {start} does not reach {end} in {LONGEST_FADE_S:g} s"
        return film


def measured_fader(display: DisplayK610A8, glass: Glass) -> Fader:
    """The glass is left lit."""
    display.show(ALL)
    lights = [
        level.value
        for level in glass.levels_each([partial(display.set_brightness, level) for level in range(8)], effort=1)
    ]
    assert all(dim < bright for dim, bright in itertools.pairwise(lights)), "the brightness levels are not in order"
    return Fader(display, glass, lights)
