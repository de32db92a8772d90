"""`vfdrig import`: add run folders to the database."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from vfdrig_station.cli import results

_BATCH_RUNS = 50  # in one commit, which is the dear part; more would keep a station waiting for a SQLite file


def import_runs(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Run folders, or folders that hold them.")],
    db: results.Db = None,
) -> None:
    """Add run folders to the database, killed runs too. No run is ever added twice."""
    from vfdrig_reports.database import RefusedRecordError
    from vfdrig_reports.journal import UnreadableRunError, load_run, start_time_s
    from vfdrig_reports.wording import counted, printable
    from vfdrig_station.line import waiting_hook_queues

    # A record without a sequence is placed by its arrival too.
    found = sorted(results.find_run_folders(folders), key=start_time_s)
    added = refused = 0
    with results.opened_store(db, create=True) as store:
        for first in range(0, len(found), _BATCH_RUNS):
            loaded, problems = [], []
            for folder in found[first : first + _BATCH_RUNS]:
                try:
                    loaded.append((load_run(folder), str(folder.absolute())))
                except UnreadableRunError as error:
                    problems.append(str(error))
            for (_, path), outcome in zip(loaded, store.add_each(loaded), strict=True):
                added += outcome is True
                if isinstance(outcome, RefusedRecordError):
                    problems.append(str(outcome))
                elif isinstance(outcome, ValueError):
                    problems.append(f"the record in {path} is damaged: {outcome}")
            for problem in problems:
                print(printable(f"vfdrig: {problem}"), file=sys.stderr)
            refused += len(problems)
        rest = f"{len(found) - added - refused:,} already there"
        if refused:
            rest += f"; {refused:,} refused"
        results.show([f"Added {counted(added, 'run')} to {store.name}; {rest}."])
    for queue in waiting_hook_queues():  # such as with a killed run's record
        if warning := queue.drain():
            print(warning, file=sys.stderr)
    raise typer.Exit(2 if refused else 0)


def register(app: typer.Typer) -> None:
    app.command("import")(import_runs)
