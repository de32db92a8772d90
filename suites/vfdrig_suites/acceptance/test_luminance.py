"""How bright and how even the glass is, for every family."""

from functools import cache, partial

import numpy as np

from vfdrig.bench import Bench
from vfdrig.dots import ALL, Dots
from vfdrig.estimate import Estimate
from vfdrig.protocol import Display
from vfdrig.spec import Limit
from vfdrig.vision.appearance import Evenness
from vfdrig.vision.imaging import Image, widened
from vfdrig.vision.reading import Level
from vfdrig_fixtures.checking import Evidence, Glass, Goldens, dust_remark, is_wiped_after_all, look_of, name_dots
from vfdrig_fixtures.golden_sets import LUMINANCE_MEASUREMENT
from vfdrig_fixtures.marks import uses_goldens, verifies
from vfdrig_reports.decision import closed
from vfdrig_reports.kinds import Kind
from vfdrig_reports.packed import coordinates
from vfdrig_suites.evenness import BRIGHTEST_DOT, DIMMEST_DOT, OF_ANY_GLASS, Share, against_map

RATIO_SPREAD = 0.2  # the extremes of thousands of dots differ this much between good units
_NEAR_DEAD_DOTS = 3  # within which a dim dot is part of the same fault


def against_known_good(blocks: list[list[float]], luminance: float) -> list[Share]:
    """Its map gives the shape of the light, and with its luminance how much a place must give at the least."""
    below, above = against_map(blocks)

    def dots(glass: Evenness) -> Image:
        return np.asarray(glass.over_glass / glass.map_at_dots(blocks))

    return [
        below,
        above,
        below._replace(name="uniformity:region-of-known-good", known_good=luminance),
        Share("uniformity:dot-of-known-good", dots, kind=Kind.DIM_DOT, known_good=luminance),
    ]


class LitGlass:
    """All dots lit, as calibration saw them, and as more frames show them where that leaves doubt."""

    def __init__(self, bench: Bench, display: Display, glass: Glass, evidence: Evidence) -> None:
        self._bench, self._display, self._glass, self._evidence = bench, display, glass, evidence
        self.seen = cache(self._look)
        self.uneven: Dots = np.zeros_like(glass.viewer.all_on.dots)

    def judge(self, share: Share) -> None:
        evidence, efforts = self._evidence, []
        limit = evidence.limits.by_name[share.name]
        low, high = closed((limit.low, limit.high))

        def take(effort: int) -> Estimate:
            efforts.append(effort)
            return share.estimate(*self.seen(effort))

        ratio = evidence.until_decided(take, limit)
        if share.name == BRIGHTEST_DOT and ratio.most > high and self._glass.viewer.expose_below_knee():
            self.seen.cache_clear()
            ratio = evidence.until_decided(lambda effort: take(effort + 1), limit)
        may_be_dust = share.name == DIMMEST_DOT
        if may_be_dust and ratio.least < low and is_wiped_after_all(self._bench, evidence, self.seen(efforts[-1])[0]):
            self._display = self._bench.running_display()
            self.seen.cache_clear()
            ratio = evidence.until_decided(take, limit)
        ratios = share.at_each_dot(*self.seen(efforts[-1]))
        beyond = (ratios < low) | (ratios > high)
        note = f"too {'dim' if share.extreme is np.min else 'bright'}: {name_dots(beyond)}" if beyond.any() else ""
        problems, doubts = len(evidence.problems), len(evidence.doubts)
        evidence.measure(share.name, ratio, note=note, spread=RATIO_SPREAD)
        if len(evidence.problems) > problems:
            self.uneven |= beyond
            evidence.name_kind(share.kind)
        if may_be_dust and (dust := dust_remark(self._glass.viewer, beyond | (ratios == ratios.min()))):
            evidence.problems += [dust] * (len(evidence.problems) > problems)
            evidence.doubts += [dust] * (len(evidence.doubts) > doubts)

    def keep_uneven_dots(self) -> None:
        """Mark the dots that failed. Those around dead ones belong to that fault, and are not marked apart."""
        dead, snapshot = ~self._glass.viewer.all_on.dots, self.seen(0)[0].snapshot
        uneven = self.uneven & (dead | ~widened(dead, _NEAR_DEAD_DOTS))
        if uneven.any():
            self._evidence.picture("uneven dots", snapshot.dots, np.ones_like(uneven), uneven, snapshot.frame)
            self._evidence.result.faulty_dots = coordinates(uneven)

    def _look(self, effort: int) -> tuple[Level, Evenness]:
        viewer = self._glass.viewer
        level = viewer.calibration.lit_level
        if effort or level is None or viewer.clips(level.snapshot) or self._bench.calibrated_by_other_commands:
            self._display.show(ALL)
            level = viewer.unclipped_level(effort)
        assert level.value > 0, "most of the glass is dark"
        return level, Evenness(level.brightness, viewer.all_on.dots)


@uses_goldens
@verifies("glass.luminance")
def test_the_glass_is_bright_and_even(
    bench: Bench, running_display: Display, glass: Glass, goldens: Goldens, evidence: Evidence
) -> None:
    lit = LitGlass(bench, running_display, glass, evidence)
    for share in OF_ANY_GLASS:
        lit.judge(share)
    if not glass.viewer.has_leds:
        lit.keep_uneven_dots()
        evidence.result.look = look_of(bench, lit.seen(0)[1])
        evidence.note(LUMINANCE_MEASUREMENT, lit.seen(0)[0].against_led, "ratio")
        evidence.doubts.append("the evenness was judged, but the luminance takes the reference LED, which is not here")
        return
    first_scale = glass.viewer.reader.first_scale
    known_good = goldens.luminance(first_scale)
    look = goldens.look("the map of luminance, and whether the luminance is this bench's")
    if known_good and look:
        for share in against_known_good(look.regions, known_good):
            lit.judge(share)
    lit.keep_uneven_dots()

    level, evenness = lit.seen(0)
    evidence.result.look = look_of(bench, evenness)
    luminance = level.against_led
    if known_good:
        limit = evidence.limits.by_name["luminance"]
        of_golden = evidence.until_decided(lambda effort: lit.seen(effort)[0].against_led.times(1 / known_good), limit)
        luminance = of_golden.times(known_good)
    goldens.judge_luminance(luminance, first_scale)
    if known_good and evidence.result.measurements[-1].breaks_limit:
        evidence.name_kind(Kind.LUMINANCE)


@verifies("luminance.steps")
def test_each_luminance_step_gives_its_share(running_display: Display, glass: Glass, evidence: Evidence) -> None:
    shares = running_display.profile.luminance_steps

    def draw(step: int) -> None:
        running_display.set_luminance(step)
        running_display.show(ALL)

    @cache
    def levels(effort: int) -> list[Level]:
        seen = glass.levels_each([partial(draw, step) for step in range(len(shares))], effort=effort)
        assert seen[0].value > 0, "most of the glass is dark"
        return seen

    def share_of(step: int, effort: int) -> Estimate:
        return levels(effort)[step].over(levels(effort)[0])

    # No datasheet gives a tolerance. Within this one, a step cannot be taken for its neighbour.
    tolerance = 0.4 * float(np.abs(np.diff(shares)).min())
    for step, share in enumerate(shares[1:], 1):
        limit = Limit(
            low=round(share - tolerance, 3), high=round(share + tolerance, 3), unit="ratio", source="house", section=""
        )
        evidence.measure_until_decided(f"luminance-step:{share:.0%}", partial(share_of, step), limit, spread=tolerance)
    running_display.set_luminance(0)
