"""Light where there should be none, for every family: on a dark glass, and beside lit dots."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vfdrig.bench import Bench
from vfdrig.dots import NOTHING
from vfdrig.estimate import Estimate
from vfdrig.vision import Viewer
from vfdrig.vision.appearance import COLUMN_PIECE_DOTS, REGION_DOTS, ROW_PIECE_DOTS, mean_around
from vfdrig.vision.calibration import fitted_to_twin as fitted
from vfdrig.vision.imaging import Image, median
from vfdrig_fixtures.checking import Evidence, Glass, name_dots
from vfdrig_fixtures.marks import uses_goldens, verifies
from vfdrig_reports.packed import coordinates

pytestmark = uses_goldens  # goldens are learned only from sound glass
_SPREAD = 0.05
_LOOKS_S = (0.15, 1.3, 2.1, 3.4)
_LOOKS_TO_BLAME = 3  # one frame can clear the glass


def areas(leak: Image) -> Image:
    """For each dot, the most that the region or the piece of a line around it shows."""
    return np.asarray(np.max([mean_around(leak, size) for size in (REGION_DOTS, ROW_PIECE_DOTS, COLUMN_PIECE_DOTS)], 0))


class Leak(NamedTuple):
    """One way to judge the light of unlit dots."""

    name: str
    of: Callable[[Image], Image]
    least_error: float

    def estimate(self, seen: Image, earlier: Image | None) -> Estimate:
        """The most light anywhere. It is as unsure as other places read below dark, and as an earlier look differs."""
        shares = self.of(seen)
        worst, below_dark = shares.argmax(), float(self.of(-seen).max()) if self.of is areas else 0.0
        changed = 0.0 if earlier is None else abs(float((shares - self.of(earlier)).flat[worst])) / 2
        return Estimate.around(float(shares.flat[worst]), max(self.least_error, below_dark, changed))


LEAKS = (Leak("unlit:dot", np.asarray, fitted.UNLIT_DOT_ERROR), Leak("unlit:area", areas, fitted.UNLIT_AREA_ERROR))


def mean_brightness(viewer: Viewer, seconds: float) -> Image:
    """Of the glass as it is now, once that has settled."""
    settling_frames = viewer.camera_profile.settling.brightness_frames
    film = viewer.film(viewer.settle_s + seconds)
    return np.asarray(np.mean([each.brightness for each in film[min(settling_frames, len(film) - 1) :]], axis=0))


def looks_at_leaks(bench: Bench) -> Iterator[Image]:
    """The light of each unlit dot as a share of a lit one's, from ever longer looks.

    The bands of flickering lamps can creep over the glass for seconds, and only time tells them from a leak.
    """
    viewer, lit = bench.viewer, median(bench.viewer.reader.full)
    if (unpowered := viewer.unpowered_brightness()) is not None:
        yield np.asarray(-unpowered / lit)
    total, total_s = np.zeros_like(viewer.reader.full), 0.0
    for seconds in _LOOKS_S:
        bench.marker.take_back()
        bench.power.off()
        unpowered = mean_brightness(viewer, seconds)
        bench.connect().show(NOTHING)
        total, total_s = total + seconds * (mean_brightness(viewer, seconds) - unpowered), total_s + seconds
        yield np.asarray(total / (total_s * lit))


@verifies("glass.unlit")
def test_unlit_dots_are_dark(bench: Bench, glass: Glass, evidence: Evidence) -> None:
    """Against the same glass without power, since unlit phosphor gives back the room's light."""
    bench.power.require_switch()
    viewer, earlier = glass.viewer, None
    highs = {leak: evidence.limits.by_name[leak.name].high or np.inf for leak in LEAKS}
    for count, seen in enumerate(looks_at_leaks(bench), 1):
        estimates = {leak: leak.estimate(seen, earlier if count >= _LOOKS_TO_BLAME else None) for leak in LEAKS}
        is_clear = all(estimates[leak].most < high for leak, high in highs.items())
        if is_clear or (count >= _LOOKS_TO_BLAME and any(estimates[leak].least > high for leak, high in highs.items())):
            break
        earlier = seen
    leaking = np.zeros_like(viewer.all_off.dots)
    for leak, high in highs.items():
        beyond = (leak.of(seen) > high) & (seen > high)
        note = f"of a lit dot, at {name_dots(beyond)}" if beyond.any() else ""
        evidence.measure(leak.name, estimates[leak], note=note, spread=_SPREAD)
        if evidence.problems:
            leaking = beyond
            break
    if leaking.any():
        evidence.picture("dots that are never dark", leaking, ~np.ones_like(leaking), frame=viewer.all_off.frame)
        evidence.result.faulty_dots = coordinates(leaking)


@verifies("glass.ghost")
def test_lit_dots_light_no_others(glass: Glass, evidence: Evidence) -> None:
    if not glass.viewer.has_leds:
        evidence.not_tried("a ghost on both sides of each dot, which takes an LED's edge to tell from blur")
    ghost = max(glass.viewer.reader.ghosts)
    share = Estimate.around(ghost.share, fitted.GHOST_ERROR)
    evidence.measure("ghost", share, note=f"of a lit dot's light, {ghost.where()}", spread=_SPREAD)
