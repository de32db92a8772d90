"""Finds the differences between two records."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from vfdrig_reports.causes import cause_of, causes
from vfdrig_reports.conditions import conditions_in_words
from vfdrig_reports.diff.changes import Differences, DotsChange, Move, TextChange
from vfdrig_reports.diff.messages import say_the_same
from vfdrig_reports.diff.repeatability import Likeness
from vfdrig_reports.diff.spread import Spreads
from vfdrig_reports.packed import same_size, unpack
from vfdrig_reports.pictures import Comparison
from vfdrig_reports.record import NOMINAL_V, CheckResult, Measurement, PackedDots, PictureEvidence, RunRecord
from vfdrig_reports.series import Series, measurements_by_series
from vfdrig_reports.wording import counted, list_dots, quantity

_ABSENT = "absent"
_COMPLETE = ("pass", "observed")  # a check that fails may stop before it has recorded everything
_RAN = (*_COMPLETE, "fail")

_Pairs = list[tuple[CheckResult, CheckResult]]


def compare(a: RunRecord, b: RunRecord, known_ranges: Mapping[Series, float] | None = None) -> Differences:
    """Compare what both runs ran, check by check. `known_ranges` are those of the good units in a database."""
    left_out = {letter: checks for letter, checks in (("A", _only_in(a, b)), ("B", _only_in(b, a))) if checks}
    if uncompared := {check.id for checks in left_out.values() for check in checks}:
        a, b = _without(a, uncompared), _without(b, uncompared)
    in_a, in_b = ({check.id: check for check in record.checks} for record in (a, b))
    pairs = [(check, in_b[check.id]) for check in a.checks if check.id in in_b]
    found = Differences(a, b, left_out, notes=list(_notes(a, b, pairs)))
    found.outcomes = [(before, after) for before, after in pairs if before.outcome != after.outcome]
    found.added = [check for check in b.checks if check.id not in in_a]
    found.missing = [check for check in a.checks if check.id not in in_b]
    ran = [(before, after) for before, after in pairs if before.outcome in _RAN and after.outcome in _RAN]
    _compare_glyphs(found, ran)
    _compare_readings(found, ran)
    _compare_measurements(found, ran, known_ranges or {})
    for before, after in ran:
        found.pictures += _picture_changes(before, after)
        if set(before.faulty_dots) != set(after.faulty_dots):
            old, new = (list_dots(check.faulty_dots) or "none" for check in (before, after))
            found.others.append(TextChange(f"faulty dots in {before.id}", old, new, before.id))
        if _is_told_only_in_words(before, after) and not say_the_same(before.message, after.message):
            found.others.append(TextChange(f"the failure of {before.id}", before.message, after.message, before.id))
    if a.verdict != b.verdict and not (found.count or left_out):
        found.others.append(TextChange("verdict", a.verdict, b.verdict))
    return found


def _only_in(run: RunRecord, other: RunRecord) -> list[CheckResult]:
    """The run's checks that the other did not come to, or was not meant to run.

    A check that a whole run of the same plan and supply lacks is not among them: that is a difference.
    """
    outcomes = {check.id: check.outcome for check in other.checks}
    is_narrower = bool(other.selection) or other.plan != run.plan
    supplies = {check.supply_v or NOMINAL_V for check in other.checks}
    absent = [check for check in run.checks if check.id not in outcomes]
    absent = [check for check in absent if is_narrower or (check.supply_v or NOMINAL_V) not in supplies]
    return absent + [check for check in run.checks if outcomes.get(check.id) == "not-run" != check.outcome]


def _without(record: RunRecord, check_ids: set[str]) -> RunRecord:
    """The record less those checks. What remains of each cause stays together."""
    remains = ((cause, [name for name in cause.checks if name not in check_ids]) for cause in causes(record))
    return record.model_copy(
        update={
            "checks": [check for check in record.checks if check.id not in check_ids],
            "causes": [cause.model_copy(update={"checks": checks}) for cause, checks in remains if checks],
        }
    )


def _notes(a: RunRecord, b: RunRecord, pairs: _Pairs) -> Iterator[str]:
    """What the reader should know of the two runs, though it is no difference between the modules."""
    if a.id == b.id:
        yield "A and B are the same run."
    elif Likeness.of(a, b).same_unit:
        yield "Both runs are of one unit, so its measurements are held to the bench's repeatability."
    if a.simulated != b.simulated:
        yield "One run is simulated and the other is real."
    for name in sorted(a.hashes.keys() | b.hashes.keys()):
        if a.hashes.get(name) != b.hashes.get(name):
            yield f"The runs did not use the same {name}."
    under_a, under_b = (conditions_in_words(run.conditions) or "none" for run in (a, b))
    if under_a != under_b:
        yield f"The conditions went from {under_a} to {under_b}."
    elif a.conditions:
        yield f"Both runs were made at {under_a}."
    if a.rig_version != b.rig_version:
        yield f"The rig's version went from {a.rig_version} to {b.rig_version}."
    if both := sum(before.outcome == after.outcome == "fail" for before, after in pairs):
        yield f"{counted(both, 'check')} failed in both runs."
    if neither := sum(before.outcome not in _RAN and after.outcome not in _RAN for before, after in pairs):
        yield f"{counted(neither, 'check')} gave a result in neither run and could not be compared."


def _is_told_only_in_words(*checks: CheckResult) -> bool:
    """Whether each has failed with no picture, limit or kind of fault by which to compare it, as for a wrong reply."""
    return all(
        check.outcome == "fail"
        and not (
            check.kind or check.pictures or check.faulty_dots or any(one.breaks_limit for one in check.measurements)
        )
        for check in checks
    )


def _both_complete(before: CheckResult, after: CheckResult) -> bool:
    return before.outcome in _COMPLETE and after.outcome in _COMPLETE


def _dots_change(title: str, packed_before: PackedDots, packed_after: PackedDots, *checks: str) -> DotsChange | None:
    """The change between two bitmaps, which these checks showed, or None if they are the same."""
    if packed_before.upper() == packed_after.upper():
        return None
    sizes = [packed.partition(":")[0] for packed in (packed_before, packed_after)]
    if sizes[0] != sizes[1]:
        title += f" ({sizes[0]} became {sizes[1]})"
    before, after = same_size(unpack(packed_before), unpack(packed_after))
    return DotsChange(title, before, after, before ^ after, checks=checks)


def _compare_glyphs(found: Differences, pairs: _Pairs) -> None:
    """Add each glyph that differs, once, however many checks show it."""
    seen: dict[tuple[str, str, PackedDots, PackedDots], list[str]] = defaultdict(list)  # and the checks that show it
    spoilt = _spoilt_by_dots(found.a) | _spoilt_by_dots(found.b)
    for before, after in (pair for pair in pairs if pair[0].id not in spoilt):
        for font in sorted(before.glyphs.keys() | after.glyphs.keys()):
            old, new = before.glyphs.get(font, {}), after.glyphs.get(font, {})
            for code in (code for code in old if code in new):
                seen[font, code, old[code], new[code]].append(before.id)
            if old.keys() != new.keys() and _both_complete(before, after):
                only_a, only_b = (" ".join(sorted(only)) or _ABSENT for only in (old.keys() - new, new.keys() - old))
                found.others.append(TextChange(f"glyphs of {font} in one run only", only_a, only_b, before.id))
    changes = (_dots_change(f"glyph {code}H of {font}", old, new, *by) for (font, code, old, new), by in seen.items())
    found.glyphs = [change for change in changes if change]


def _spoilt_by_dots(record: RunRecord) -> set[str]:
    """The checks whose glyphs show a fault of the glass or the link, and so not what the firmware holds."""
    showing_glyphs = {check.id for check in record.checks if check.glyphs}
    return {check for check, cause in cause_of(record).items() if cause not in showing_glyphs}


def _picture_changes(before: CheckResult, after: CheckResult) -> Iterator[DotsChange]:
    """The pictures of one check that differ between the runs."""
    old, new = _pictures_by_name(before), _pictures_by_name(after)
    for key, picture in (old | new).items():
        title = f"{before.id}: {picture.name}"
        if key in old and key in new:
            change = _dots_change(title, old[key].seen, new[key].seen, before.id)
            if change and not _are_wrong_alike(old[key], new[key]):
                yield change
            continue
        # A check may keep a picture only when it is wrong. Then what it expected stands in for the other run.
        # In a check that passed, it shows dust or a fault that another check names.
        dots = Comparison.of(picture)
        if dots.wrong.any() and (before if key in old else after).outcome != "pass":
            expected = dots.seen if dots.expected is None else dots.expected
            yield DotsChange(
                title, expected, dots.seen, dots.wrong, ("expected", "A" if key in old else "B"), (before.id,)
            )


def _are_wrong_alike(before: PictureEvidence, after: PictureEvidence) -> bool:
    """Whether just the same dots differ from what was expected. The others may hold a flashing cursor."""
    old, new = Comparison.of(before).wrong_dots, Comparison.of(after).wrong_dots
    return bool(before.expected and after.expected and old) and old == new


def _pictures_by_name(check: CheckResult) -> dict[tuple[str, int], PictureEvidence]:
    """The check's pictures, by their name and by which use of that name each is."""
    uses: Counter[str] = Counter()
    pictures = {}
    for picture in check.pictures:
        uses[picture.name] += 1
        pictures[picture.name, uses[picture.name]] = picture
    return pictures


def _compare_readings(found: Differences, pairs: _Pairs) -> None:
    """Add the readings that differ. One that a run lacks counts only if its check went to its end."""
    changes = []
    for before, after in pairs:
        for question in before.readings | after.readings:
            old, new = (check.readings.get(question, _ABSENT) for check in (before, after))
            if old != new and (_ABSENT not in (old, new) or _both_complete(before, after)):
                changes.append(TextChange(question, old, new, before.id))
    found.readings = list(dict.fromkeys(changes))


def _compare_measurements(found: Differences, pairs: _Pairs, known_ranges: Mapping[Series, float]) -> None:
    """Add the measurements that moved too far, and those that only one run took."""
    old, new = measurements_by_series(found.a), measurements_by_series(found.b)
    old, new = _with_stand_ins(old, new), _with_stand_ins(new, old)
    shared = {series: (old[series], new[series]) for series in old if series in new}
    spreads, likeness = Spreads(shared, known_ranges), Likeness.of(found.a, found.b)
    for series, (before, after) in shared.items():
        if allowance := spreads.exceeded(series, before, after, likeness):
            found.moves.append(Move(series, before, after, allowance))
    complete = {before.id for before, after in pairs if _both_complete(before, after)}
    for series in sorted(old.keys() ^ new.keys()):
        if series.check in complete:
            in_a, in_b = (
                quantity(side[series].value, series.unit) if series in side else _ABSENT for side in (old, new)
            )
            found.others.append(TextChange(f"{series.name} in {series.check}", in_a, in_b, series.check))


def _with_stand_ins(own: dict[Series, Measurement], other: dict[Series, Measurement]) -> dict[Series, Measurement]:
    """`own`, with a command's busy time standing in for each of its variants that only `other` has.

    Characterization may leave out a variant, such as busy:F2:43, that takes as long as its command, busy:F2.
    """
    variants = (series for series in other if series not in own and series.name.startswith("busy:"))
    parents = {series: series._replace(name=series.name.rpartition(":")[0]) for series in variants}
    return own | {series: own[parent] for series, parent in parents.items() if parent in own}
