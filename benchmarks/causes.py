"""Causes: whether a firmware fault comes out as few causes with a short reproducer, and two faults as both.

Each case is a whole conformance run in the ideal world. The single faults are the two below, and others drawn from
trial_cases/. One is right if it gives at most three causes, and the first either has a reproducer of at most 32 bytes
after which `vfdrig send` reads other dots than on good firmware, or says why it has none.

A pair is two of those faults that name no requirement in common. It is right if each has a cause of its own there: one
that names a requirement which that fault names alone.
"""

import argparse
import contextlib
import io
import random
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from mutation.running import firmware_from
from trials import CASES, Case, load

from vfdrig import pbm
from vfdrig.dots import Dots
from vfdrig_fixtures.plugin import Selection
from vfdrig_reports.causes import causes
from vfdrig_reports.journal import load_run
from vfdrig_reports.record import Cause, Reproducer
from vfdrig_station.choice import DEFAULT_MODEL, BenchChoice
from vfdrig_station.cli.bench_commands.send import send
from vfdrig_station.cli.options import World
from vfdrig_station.running import RunRequest, prepare

MOST_CAUSES, MOST_BYTES = 3, 32
LOST_BIT = Case(
    "Set DD Address loses bit 2",
    "fault",
    DEFAULT_MODEL,
    "It fails about a hundred checks.",
    (("m7806a/commands.py", "c.lcd.set_dd_address(sent[0])", "c.lcd.set_dd_address(sent[0] & ~4)"),),
)
SLOW = "01H takes 272 us after a display shift"  # which the first once hid


def together(first: Case, second: Case) -> Case:
    return first._replace(
        name=f"{first.name} + {second.name}",
        edits=(*first.edits, *second.edits),
        readings=(*first.readings, *second.readings),
    )


def thinned(request: RunRequest) -> RunRequest:
    """Without the repeats of a check on other buses."""
    firsts: dict[str, str] = {}
    for check in prepare(request).shipped_checks():
        firsts.setdefault(check.id.replace(check.bus or "", ""), check.id)
    return replace(request, selection=Selection(tuple(firsts.values())))


def folder_of(case: Case, kept: Path) -> Path:
    return kept / "".join(letter if letter.isalnum() else "-" for letter in case.name)


def causes_of(case: Case, kept: Path, *, is_thin: bool) -> list[Cause]:
    """Run the plan, unless its record is there already. The causes are worked out anew in either case."""
    folder = folder_of(case, kept)
    if not folder.exists():
        choice = BenchChoice(case.model, readings=list(case.readings), world="ideal")
        request = RunRequest(choice, plan="conformance", out=folder, folder_only=True)
        with firmware_from(case.trees()):
            if not is_thin or prepare(thinned(request)).execute().record.verdict == "PASS":
                shutil.rmtree(folder, ignore_errors=True)  # the fault lies on a bus that was left out
                prepare(request).execute()
    record = load_run(folder)
    if record.verdict == "ABORTED" or not record.finished:
        raise SystemExit(f"the run in {folder} was stopped; delete that folder to go on")
    return causes(record.model_copy(update={"causes": []}))


def dots_after(reproducer: Reproducer, case: Case) -> Dots:
    """What `vfdrig send` reads on that firmware."""
    with (
        tempfile.TemporaryDirectory() as folder,
        firmware_from(case.trees()),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        dots = Path(folder, "dots.pbm")
        send(reproducer.bytes, case.model, reproducer.via, dots=dots, reading=list(case.readings), world=World.ideal)
        return pbm.read(dots)


def objection(case: Case, found: list[Cause]) -> str:
    """Why the causes of a single fault are not good enough, if they are not."""
    if not 0 < len(found) <= MOST_CAUSES:
        return f"{len(found)} causes"
    reproducer = found[0].reproducer
    if reproducer is None:
        return "" if found[0].no_reproducer else "no reproducer, and no reason"
    if (dots_after(reproducer, case) == dots_after(reproducer, case._replace(edits=(), readings=()))).all():
        return "its reproducer shows nothing"
    count = len(reproducer.bytes.split())
    return f"{count} bytes" if count > MOST_BYTES else ""


def partner_for(case: Case, earlier: list[Case], named: dict[str, set[str]], dice: random.Random) -> Case | None:
    """One of the earlier cases that is unrelated to this one. `named` holds the requirements that each names alone."""
    for other in dice.sample(earlier, len(earlier)):
        own, others = named[case.name], named[other.name]
        if other.model == case.model and own and others and not own & others:
            with contextlib.suppress(ValueError):  # they edit the same line
                together(other, case).trees()
                return other
    return None


def report(name: str, wrong: str, found: list[Cause], began_s: float) -> None:
    print(f"{f'WRONG, {wrong}' if wrong else 'right'}: {name!r}, {time.process_time() - began_s:.0f} s")
    for cause in found:
        shown = cause.reproducer.bytes if cause.reproducer else f"none: {cause.no_reproducer}"
        print(f"    {cause.requirement}, {len(cause.checks)} checks: {shown[:140]}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--singles", type=int, default=20)
    parser.add_argument("--pairs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs here, and use those that are there")
    parser.add_argument(
        "--thin", action="store_true", help="run each check on its first bus only, unless all then pass"
    )
    arguments = parser.parse_args()
    dice, faults = random.Random(arguments.seed), {case.name: case for case in load(sorted(CASES.glob("*.toml")))}
    cases = [LOST_BIT, faults.pop(SLOW)]
    others = [case for case in faults.values() if case.kind == "fault"]
    cases = [*cases, *dice.sample(others, len(others))][: arguments.singles]
    named, right_singles, right_pairs = dict[str, set[str]](), list[bool](), list[bool]()
    with tempfile.TemporaryDirectory() as scratch:
        kept = arguments.keep or Path(scratch)
        for count, case in enumerate(cases, 1):  # pairs come in between, so that a trial that is stopped has some
            began_s = time.process_time()
            found = causes_of(case, kept, is_thin=arguments.thin)
            named[case.name] = {cause.requirement for cause in found}
            report(case.name, wrong := objection(case, found), found, began_s)
            right_singles.append(not wrong)
            is_due = len(right_pairs) < min(arguments.pairs, count * (arguments.pairs + 2) // len(cases))
            if is_due and (partner := partner_for(case, cases[: count - 1], named, dice)):
                began_s, both = time.process_time(), together(partner, case)
                were_thin = all(load_run(folder_of(one, kept)).selection for one in (partner, case))
                found = causes_of(both, kept, is_thin=were_thin)
                hidden = [one for one in (partner, case) if not named[one.name] & {c.requirement for c in found}]
                report(both.name, f"{hidden[0].name!r} is hidden" if hidden else "", found, began_s)
                right_pairs.append(not hidden)
    print(f"{sum(right_singles)} of {len(right_singles)} single faults, {sum(right_pairs)} of {len(right_pairs)} pairs")


if __name__ == "__main__":
    main()
