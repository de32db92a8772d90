"""The ways in which the evenness of a lit glass is judged."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vfdrig.estimate import Estimate
from vfdrig.vision.appearance import Evenness
from vfdrig.vision.imaging import Image
from vfdrig.vision.reading import Level
from vfdrig_reports.kinds import Kind

DIMMEST_DOT, BRIGHTEST_DOT = "uniformity:dimmest-dot", "uniformity:brightest-dot"


class Share(NamedTuple):
    """One way to judge evenness: a share for each dot, of which the least or the greatest has a limit."""

    name: str
    of: Callable[[Evenness], Image]
    extreme: Callable[[Image], float] = np.min
    kind: Kind = Kind.UNEVEN
    known_good: float | None = None  # the luminance that it is a share of, if not of this unit's own

    def estimate(self, level: Level, evenness: Evenness) -> Estimate:
        ratio = float(self.extreme(self.of(evenness)))
        within = level.of_a_dot(ratio) if self.kind in (Kind.DIM_DOT, Kind.BRIGHT_DOT) else level.of_a_region(ratio)
        return within if self.known_good is None else within.scaled_by(level.against_led.times(1 / self.known_good))

    def at_each_dot(self, level: Level, evenness: Evenness) -> Image:
        return self.of(evenness) * (level.value / self.known_good if self.known_good else 1)


OF_ANY_GLASS = (
    Share(DIMMEST_DOT, lambda glass: glass.dots, kind=Kind.DIM_DOT),
    Share("uniformity:dimmest-row", lambda glass: glass.rows),
    Share("uniformity:dimmest-column", lambda glass: glass.columns),
    Share("uniformity:dimmest-region", lambda glass: glass.regions),
    Share("uniformity:of-brightest-region", lambda glass: glass.regions / glass.regions.max()),
    # Last, since sound dots beside a dim patch seem bright, and the first failure is what people read.
    Share("uniformity:brightest-row", lambda glass: glass.rows, np.max),
    Share(BRIGHTEST_DOT, lambda glass: glass.dots, np.max, Kind.BRIGHT_DOT),
)


def against_map(blocks: list[list[float]]) -> tuple[Share, Share]:
    """The dimmest and the brightest region, as a share of what this map of a glass gives there."""

    def regions(glass: Evenness) -> Image:
        return np.asarray(glass.regions / glass.map_at_dots(blocks))

    return Share("uniformity:below-map", regions), Share("uniformity:above-map", regions, np.max)
