"""Comparing the glass with what a story has promised, where some dots are open and some may be moving."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from vfdrig.bench import Bench
from vfdrig.dots import Area, Bitmap, Dots
from vfdrig.errors import LackingError, ModuleError
from vfdrig.vision.calibration import Snapshot
from vfdrig_fixtures.checking import Evidence, Glass

_LONGEST_S = 2.5  # no datasheet gives a cursor's rate; this sees one that flashes every 2 s
_BEGUN_S = 0.07  # an earlier frame may have been exposed before the last command showed
_HALTED_S = 0.15
_FRAME_GAP_S = 0.05
_STANDBY_SETTLES_S = 0.1
_FEWEST_DOTS = 30  # whose light can be measured
_SEEMS_DIM = 0.85  # of the light at calibration
_LIGHT_TOLERANCE = 0.125  # of full light


class WrongDotsError(ModuleError):
    """The glass is not as promised, in a scene that keeps no evidence."""

    def __init__(self, wrong: Dots) -> None:
        super().__init__("the glass is wrong")
        self.wrong = wrong


@dataclass
class Sight:
    """What the glass must show. The areas lie among the open dots, and are named for the messages."""

    lit: Dots
    open: Dots
    is_restless: bool = False  # some of the open dots may be changing
    blinking: dict[str, Dots] = field(default_factory=dict)  # all lit, at least now and then
    moving: dict[str, Area] = field(default_factory=dict)
    halted: dict[str, Area] = field(default_factory=dict)
    choices: dict[Area, Dots] = field(default_factory=dict)  # each shows one of a stack of pictures

    @property
    def surely_lit(self) -> Dots:
        return self.lit & ~self.open

    def nearest_to(self, seen: Dots) -> Dots:
        nearest = np.where(self.open, seen, self.lit)
        for area, pictures in self.choices.items():
            area.cut(nearest)[:] = pictures[(pictures != area.cut(seen)).sum(axis=(1, 2)).argmin()]
        return nearest


def assert_shows(glass: Glass, sight: Sight, *, keeps_evidence: bool) -> bool:
    """Fail unless the glass is as promised. Returns whether it also seems to be at full light."""
    snapshot = _watch(glass, sight, keeps_evidence) if sight.is_restless else _look(glass, sight, keeps_evidence)
    lit = sight.surely_lit
    if lit.sum() < _FEWEST_DOTS:
        return True
    return bool(np.median(snapshot.brightness[lit]) > _SEEMS_DIM * np.median(glass.viewer.all_on.brightness[lit]))


def assert_light(glass: Glass, sight: Sight, share: float, turn_up: Callable[[], None]) -> None:
    """Call `turn_up`, which gives full light, and fail if the light before was certainly not that share of it."""
    if sight.surely_lit.sum() < _FEWEST_DOTS:
        turn_up()
        return
    before = glass.level(Bitmap(sight.surely_lit))
    turn_up()
    full = glass.level(Bitmap(sight.surely_lit))
    if full.value > full.noise:  # else the picture is not there, which the next look says
        seen = before.over(full)
        if seen.most < share - _LIGHT_TOLERANCE or seen.least > share + _LIGHT_TOLERANCE:
            raise ModuleError(f"the glass gives {seen.value:.0%} of its full light, not {share:.0%}")


def assert_standby(bench: Bench, evidence: Evidence) -> None:
    """Fail if the module certainly draws more than it may with its tube off, on a bench that can tell."""
    with contextlib.suppress(LackingError):
        most_ma = evidence.limits.by_name["current:standby"].high
        if most_ma and bench.power.current().least > most_ma:
            bench.wait(_STANDBY_SETTLES_S)
            if (drawn := bench.power.current(1)).least > most_ma:
                raise ModuleError(f"with its tube off, the module draws {drawn.value:.0f} mA, more than {most_ma:g}")


def _look(glass: Glass, sight: Sight, keeps_evidence: bool) -> Snapshot:
    snapshot = glass.viewer.look_each([lambda: None])[0]
    if np.array_equal(right := sight.nearest_to(snapshot.dots), snapshot.dots):
        return snapshot
    if not keeps_evidence:
        raise WrongDotsError(right ^ snapshot.dots)
    return glass.shows(Bitmap(right))


def _watch(glass: Glass, sight: Sight, keeps_evidence: bool) -> Snapshot:
    """Film until each thing that should move or stand has been seen to, in frames that are otherwise right."""

    def right_frames(film: Sequence[Snapshot]) -> list[Snapshot]:
        return [f for f in film if f.time_s >= _BEGUN_S and np.array_equal(sight.nearest_to(f.dots), f.dots)]

    def is_enough(film: Sequence[Snapshot]) -> bool:
        return bool(frames := right_frames(film)) and not _unseen(sight, frames)

    every = max(round(_FRAME_GAP_S / glass.viewer.frame_period_s), 1)
    film = glass.viewer.film(_LONGEST_S, every=every, until=is_enough)
    if not (frames := right_frames(film)):
        last, right = film[-1], sight.nearest_to(film[-1].dots)
        if not keeps_evidence:
            raise WrongDotsError(right ^ last.dots)
        raise ModuleError(glass.blame("the glass round what moves on it", last, Bitmap(right)))
    if unseen := _unseen(sight, frames):
        raise ModuleError(f"within {_LONGEST_S:g} s, {unseen[0]}")
    return frames[-1]


def _unseen(sight: Sight, frames: Sequence[Snapshot]) -> list[str]:
    """What these frames have yet to show, in words."""

    def looks(area: Area, frames: Sequence[Snapshot]) -> int:
        return len({area.cut(frame.dots).tobytes() for frame in frames})

    is_long = frames[-1].time_s - frames[0].time_s >= _HALTED_S
    unlit = [name for name, dots in sight.blinking.items() if not any(f.dots[dots].all() for f in frames)]
    return [
        *(f"{name} does not show" for name in unlit),
        *(f"{name} does not move" for name, area in sight.moving.items() if looks(area, frames) < 2),
        *(
            f"{name} does not stand still"
            for name, area in sight.halted.items()
            if not is_long or looks(area, (frames[0], frames[-1])) > 1
        ),
    ]
