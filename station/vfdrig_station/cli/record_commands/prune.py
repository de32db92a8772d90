"""`vfdrig prune`: delete the folders of old passing runs, once the database has them."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from vfdrig_station.cli import results


def prune(
    folders: Annotated[
        list[Path] | None, typer.Argument(metavar="[DIR]...", help="Where the run folders are. Default: runs.")
    ] = None,
    older_than: Annotated[int, typer.Option(min=0, max=36500, metavar="DAYS", help="Keep runs newer than this.")] = 90,
    yes: Annotated[bool, typer.Option("--yes", help="Delete. Without this, only show what would go.")] = False,
    db: results.Db = None,
) -> None:
    """Delete old folders of passing runs that the database holds."""
    from vfdrig_reports.database import delete, size_of, why_kept
    from vfdrig_reports.wording import counted

    found = results.find_run_folders(folders or [Path("runs")], may_be_empty=True)
    before = datetime.now(UTC) - timedelta(older_than)
    reasons = {}
    with results.opened_store(db) as store:
        for folder in found:
            reasons[folder] = why_kept(folder, store, before)
            if not reasons[folder]:
                results.show([str(folder)])
    to_delete = [folder for folder, reason in reasons.items() if not reason]
    total = f"{counted(len(to_delete), 'folder')}, {sum(map(size_of, to_delete)) / 1e6:,.1f} MB"
    kept = [f"Kept {count:,}: {reason}." for reason, count in Counter(filter(None, reasons.values())).items()]
    results.show([*kept, f"{'Deleting' if yes else 'Would delete'} {total}."])
    if yes:
        for folder in to_delete:
            delete(folder)
    elif to_delete:
        results.show(["Nothing was deleted. Add --yes to do it."])


def register(app: typer.Typer) -> None:
    app.command()(prune)
