"""How a check failed, in terms that hold from run to run: values past their limits, wrong dots, and what else it says.

No two runs measure quite the same, so a message cannot be compared whole. Nor can it be ignored: for many checks, it
is the only record of what went wrong.
"""

import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from vfdrig_reports.decision import closed
from vfdrig_reports.diff import drift_share, say_the_same, scatter
from vfdrig_reports.record import CheckResult, Measurement, PictureEvidence
from vfdrig_reports.revisions.known import Symptoms
from vfdrig_reports.wording import printable, quantity

_OVERRUN = "overrun:"  # starts the name of a busy time that a monitor found too long
_LONGEST = "the longest "  # starts the name of the longest of repeated trials
_MOST_SCATTER = 0.5  # as a share of the limit; more than that is no jitter, but part of the fault
_ROUNDING = 0.1  # the most by which a message rounds a value

_CLAUSE_END = re.compile(r"; (?![^()]*\))")


class Excess(NamedTuple):
    """A measurement that is past one of its limits."""

    name: str
    is_high: bool
    value: float
    mildest: float  # the nearest to the limit that its true value can be
    unit: str

    def __str__(self) -> str:
        return f"{self.name} is {quantity(self.value, self.unit)}"

    def bound_in(self, known: Symptoms) -> float | None:
        """How far it is known to go, if it is known."""
        bounds = known.at_most if self.is_high else known.at_least
        return bounds.get(self.name, bounds.get(self.name.removeprefix(_LONGEST)))

    def is_within(self, known: Symptoms) -> bool:
        """Whether it is known, and no worse than that by more than one unit drifts."""
        if (bound := self.bound_in(known)) is None:
            return False
        beyond = self.mildest - bound if self.is_high else bound - self.mildest
        return beyond <= drift_share(self.unit) * abs(bound)

    @property
    def is_of_any_check(self) -> bool:
        """Whether it is an overrun, which a run reports once: in the first check that happens to send that command."""
        return self.name.startswith(_OVERRUN)


@dataclass(frozen=True)
class Clause:
    """A part of a failure's message."""

    text: str

    def __str__(self) -> str:
        return self.text

    def is_within(self, known: Symptoms) -> bool:
        """Whether the same is known to be said, but for the drift of what was measured."""
        return self.text in known.says or any(say_the_same(self.text, other) for other in known.says)


@dataclass(frozen=True)
class WrongDots:
    """One set of wrong dots. A message names only its first few."""

    fingerprint: str

    def is_within(self, known: Symptoms) -> bool:
        return self.fingerprint in known.dots


Symptom = Excess | Clause | WrongDots


def symptoms_of(check: CheckResult) -> list[Symptom]:
    """All that a failed check shows. There is always something."""
    excesses = [excess for measured in check.measurements for excess in _excesses(measured)]
    clauses = _CLAUSE_END.split(printable(check.message or check.outcome))
    said = [Clause(text) for text in clauses if not any(_tells_of(text, excess, check) for excess in excesses)]
    marks = [f"{picture.name} {wrong:x}" for picture in check.pictures if (wrong := _wrong_dots(picture))]
    if check.faulty_dots:
        marks.append(str(sorted(check.faulty_dots)))
    dots = [WrongDots(hashlib.sha256(mark.encode(errors="replace")).hexdigest()[:12]) for mark in marks]
    return list(dict.fromkeys([*excesses, *said, *dots]))


def as_known(symptoms: list[Symptom]) -> Symptoms:
    """The symptoms as an entry holds them. Of values that share a name, it keeps the worst."""
    values = sorted((one for one in symptoms if isinstance(one, Excess)), key=lambda one: one.value)
    return Symptoms(
        at_most={one.name: float(f"{one.value:.5g}") for one in values if one.is_high},
        at_least={one.name: float(f"{one.value:.5g}") for one in reversed(values) if not one.is_high},
        says=[one.text for one in symptoms if isinstance(one, Clause)],
        dots=[one.fingerprint for one in symptoms if isinstance(one, WrongDots)],
    )


def is_gone(known: Symptoms, check: CheckResult) -> bool:
    """Whether the check proves that it no longer fails in that way.

    One that fails for something else may have stopped early, so then only values that it measured again count.
    """
    if check.outcome != "fail":
        return check.outcome in ("pass", "observed")
    judged = [measured for measured in check.measurements if measured.is_judged]
    doubtful = {one.name for one in judged if one.decision != "inside" or any(_excesses(one))}
    inside = {one.name for one in judged} - doubtful
    return not (known.says or known.dots) and inside >= known.at_most.keys() | known.at_least.keys()


def _excesses(measured: Measurement) -> Iterator[Excess]:
    """Nothing for a measurement within its limits. Else its value, and the longest of its trials if they differ."""
    if not (measured.is_judged and math.isfinite(measured.value)):
        return
    name, value, unit = measured.name, measured.value, measured.unit
    low, high = closed((measured.low, measured.high))
    least, most = closed(measured.interval or (value, value))
    longest = value if measured.max is None else measured.max
    if most < low:
        yield Excess(name, False, value, most, unit)
    elif least > high or (measured.max is not None and longest > high):
        jitter = min(scatter(measured), _MOST_SCATTER * abs(high))
        yield Excess(name, True, value, min(least, value - jitter), unit)
        if longest > value:
            yield Excess(_LONGEST + name, True, longest, longest - jitter, unit)


def _tells_of(clause: str, excess: Excess, check: CheckResult) -> bool:
    """Whether the clause only puts that excess into words."""
    if excess.is_of_any_check:
        limits = [quantity(one.high, one.unit) for one in check.measurements if one.name == excess.name and one.high]
        return any(
            breach.message in clause and limit in breach.message for breach in check.breaches for limit in limits
        )
    # The value must agree too: a check may fail for a trial that it did not record.
    told = re.search(rf"(?:^| ){re.escape(excess.name)} is (-?\d+(?:\.\d+)?)\b.* limit of ", clause)
    return told is not None and math.isclose(float(told[1]), excess.value, rel_tol=_ROUNDING)


def _wrong_dots(picture: PictureEvidence) -> int:
    """The picture's wrong dots as the bits of a number, which is far quicker than unpacking it."""

    def bits(packed: str) -> int:
        return int(packed.partition(":")[2] or "0", 16)

    if picture.marked:
        return bits(picture.marked)
    return bits(picture.seen) ^ bits(picture.expected) if picture.expected else 0
