"""Sorts a run's failures into the new and the known, and finds the known ones that have been fixed.

Causes are grouped anew in each run, so nothing is matched by its cause. Each symptom of each failed check must be
known, or else that check is news.
"""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from vfdrig_reports.causes import causes, replay_of
from vfdrig_reports.record import WITH_RESULT, CheckResult, RunRecord
from vfdrig_reports.revisions.known import KnownFailure, Symptoms
from vfdrig_reports.revisions.symptoms import Excess, Symptom, WrongDots, as_known, is_gone, symptoms_of
from vfdrig_reports.verdict import has_verdict
from vfdrig_reports.wording import printable, quantity

_LONGEST_SUMMARY = 160  # characters, in an entry


class NewFailure(NamedTuple):
    """A failed check, with those of its symptoms that are not known."""

    check: CheckResult
    symptoms: list[Symptom]
    remark: str  # why it is new, though an entry names the check
    is_partly_known: bool

    @property
    def in_words(self) -> str:
        """What is new in it."""
        said = [str(symptom) for symptom in self.symptoms if not isinstance(symptom, WrongDots)]
        return "; ".join(said) if said and self.is_partly_known else self.check.message


class NewCause(NamedTuple):
    """The new failures among those of one cause."""

    summary: str
    failures: list[NewFailure]
    send: str  # the `vfdrig send` line that shows it, if there is one


@dataclass
class EntryResult:
    """What a run says of one entry."""

    entry: KnownFailure
    failing: list[str]  # the checks that fail as it says
    mended: list[str]  # those that no longer do
    not_run: list[str]

    @property
    def is_fixed(self) -> bool:
        return not self.failing and len(self.mended) == len(self.entry.checks)


@dataclass(frozen=True)
class Triage:
    """One run against the entries for its model."""

    record: RunRecord
    new: list[NewCause]
    results: list[EntryResult]  # one for each of those entries, in their order

    @property
    def known(self) -> list[EntryResult]:
        return [result for result in self.results if result.failing]

    @property
    def fixed(self) -> list[EntryResult]:
        return [result for result in self.results if result.is_fixed]

    @property
    def unsettled(self) -> list[EntryResult]:
        """The entries that the run neither shows nor disproves."""
        return [result for result in self.results if not (result.failing or result.is_fixed)]

    @property
    def untested(self) -> list[CheckResult]:
        """The checks that gave no result and have no waiver. A FAIL's verdict says nothing of them."""
        return [check for check in self.record.checks if check.outcome not in WITH_RESULT and not check.waiver]

    @property
    def unexcused(self) -> list[CheckResult]:
        """Those of them that no known failure is known to block."""
        blocked = {name for result in self.known for name in result.entry.blocks}
        return [check for check in self.untested if not (check.id in blocked and _may_be_blocked(check))]

    @property
    def exit_status(self) -> int:
        """1 for news. 3 where there could be news that the run did not come to."""
        if not has_verdict(self.record):
            return 3
        if self.new:
            return 1
        return 3 if self.unexcused else 0

    def as_entries(self, ticket: str, reason: str, expires: date | None = None) -> list[KnownFailure]:
        """An entry for each new cause, in their order."""
        return [
            KnownFailure(
                ticket=printable(ticket),
                reason=printable(reason),
                expires=expires,
                model=self.record.model,
                since=self.record.firmware,
                summary=printable(textwrap.shorten(cause.summary, _LONGEST_SUMMARY, placeholder=" ...")),
                checks={failure.check.id: as_known(failure.symptoms) for failure in cause.failures},
                blocks=[check.id for check in self.unexcused if _may_be_blocked(check)],
            )
            for cause in self.new
        ]


def sort_failures(record: RunRecord, entries: Sequence[KnownFailure], today: date) -> Triage:
    """Hold the run's failures against the entries. Those of other models are passed over."""
    by_id = {check.id: check for check in record.checks_that(*WITH_RESULT)}
    results = [
        EntryResult(
            entry,
            failing=[],
            mended=[name for name, known in entry.checks.items() if name in by_id and is_gone(known, by_id[name])],
            not_run=[name for name in entry.checks if name not in by_id],
        )
        for entry in entries
        if entry.model.casefold() == record.model.casefold()
    ]
    matcher = _Matcher(results, today, in_parts=bool(record.continues))
    new = {check.id: failure for check in record.checks_that("fail") if (failure := matcher.news_in(check))}
    return Triage(record, _by_cause(record, new), results)


class _Matcher:
    """Finds the entries that hold a check's symptoms, and notes the check in their results."""

    def __init__(self, results: list[EntryResult], today: date, *, in_parts: bool) -> None:
        self._today = today
        self._by_check: dict[str, list[tuple[EntryResult, Symptoms]]] = defaultdict(list)
        for result in results:
            for name, known in result.entry.checks.items():
                self._by_check[name].append((result, known))
        # An overrun moves to another check when its own is not run, and each part of a continued run reports it anew.
        self._for_any_check = [
            (result, result.entry.checks[name])
            for result in results
            for name in (result.entry.checks if in_parts else result.not_run)
        ]

    def news_in(self, check: CheckResult) -> NewFailure | None:
        """What is new in a failed check, if anything is."""
        symptoms = symptoms_of(check)
        if not (unknown := [symptom for symptom in symptoms if not self._is_known(symptom, check.id)]):
            return None
        return NewFailure(check, unknown, self._remark(unknown, check.id), len(unknown) < len(symptoms))

    def _is_known(self, symptom: Symptom, check_id: str) -> bool:
        candidates = self._by_check[check_id]
        if isinstance(symptom, Excess) and symptom.is_of_any_check:
            candidates = candidates + self._for_any_check
        holders = [
            result
            for result, known in candidates
            if not result.entry.has_expired(self._today) and symptom.is_within(known)
        ]
        for result in holders:
            if check_id not in result.failing:
                result.failing.append(check_id)
        return bool(holders)

    def _remark(self, unknown: list[Symptom], check_id: str) -> str:
        """How the failure differs from the newest entry that names its check."""
        if not self._by_check[check_id]:
            return ""
        result, known = self._by_check[check_id][-1]
        entry = result.entry
        if entry.has_expired(self._today):
            return f"{entry.ticket} expired on {entry.expires}"
        for symptom in unknown:
            if isinstance(symptom, Excess) and (bound := symptom.bound_in(known)) is not None:
                now, then = (quantity(value, symptom.unit) for value in (symptom.value, bound))
                return f"worse than in {entry.ticket}: {symptom.name} went from {then} to {now}"
        return f"fails in another way than in {entry.ticket}"


def _by_cause(record: RunRecord, new: dict[str, NewFailure]) -> list[NewCause]:
    """Group the new failures as the record does. A cause that is led by something known is named by what is new."""
    if not new:
        return []
    grouped, placed = [], set[str]()
    for cause in causes(record):
        failures = [new[name] for name in cause.checks if name in new]
        if cause.checks[0] in new and not failures[0].is_partly_known:
            replay = replay_of(cause, record)
            grouped.append(NewCause(cause.summary, failures, replay.command if replay else ""))
        elif failures := [failure for failure in failures if failure.check.id not in placed]:
            grouped.append(NewCause(failures[0].in_words, failures, ""))
        placed.update(cause.checks)
    return grouped + [NewCause(one.in_words, [one], "") for name, one in new.items() if name not in placed]


def _may_be_blocked(check: CheckResult) -> bool:
    """Whether a fault of the unit can be why it has no result: it was reached, and the bench was fit for it."""
    return bool(check.message) and not (check.lack or check.unresolved)
