"""Finding run folders, and telling which of them may be deleted."""

import fnmatch
import os
import re
import shutil
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from vfdrig_reports.database.store import Store
from vfdrig_reports.files import (
    ALLURE_RESULTS,
    ALLURE_RUN,
    ATTACHMENTS,
    CERTIFICATE,
    JOURNAL,
    JUNIT,
    LOG,
    MEASUREMENTS,
    RECORD,
    REPORT,
    TRIAGE,
)
from vfdrig_reports.journal import UnreadableRunError, load_run
from vfdrig_reports.record import RunRecord

_OWN_FILES = (RECORD, JOURNAL, JUNIT, TRIAGE, REPORT, CERTIFICATE, ALLURE_RUN, LOG, MEASUREMENTS)
_OWN_PATTERN = re.compile(rf"shmoo-.*\.csv|{ALLURE_RESULTS}/[^/]*-(result\.json|container\.json|attachment[^/]*)")


def run_folders(root: Path) -> Iterator[Path]:
    """The run folders at any depth, `root` included. Links below it are not followed."""
    if root.name == RECORD and root.is_file():
        yield root.parent
    for parent, folders, names in os.walk(root):
        if RECORD in names or JOURNAL in names:
            yield Path(parent)
            folders[:] = set(folders) - {ALLURE_RESULTS, ATTACHMENTS}
        folders.sort()


def why_kept(folder: Path, store: Store, before: datetime) -> str:
    """Why the folder must not be deleted.

    That is nothing for an old PASS that the database holds, with no other files.
    """
    try:
        record = load_run(folder)
    except UnreadableRunError:
        return "unreadable"
    if record.verdict != "PASS" or record.finished is None:
        return "not a PASS"
    if record.finished.timestamp() >= before.timestamp():
        return "not old enough"
    if not store.holds(record):
        return "not in the database"
    return "" if _holds_only(record, folder) else "holding other files too"


def size_of(folder: Path) -> int:
    return sum(entry.stat(follow_symlinks=False).st_size for _, entry in _contents(folder) if not entry.is_dir())


def delete(folder: Path) -> None:
    """Delete a run's folder. The record goes last, so that a deletion which is cut short can be taken up again."""
    for path in sorted(folder.iterdir(), key=lambda path: path.name == RECORD):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
    folder.resolve().rmdir()


def _holds_only(record: RunRecord, folder: Path) -> bool:
    """Whether all that is in the folder was written by that run."""
    own = {*_OWN_FILES, ALLURE_RESULTS, ATTACHMENTS}
    own |= {attachment.path for check in record.checks for attachment in check.attachments}
    contents = dict(_contents(folder))
    standing = fnmatch.filter(contents, f"{ALLURE_RESULTS}/run*-result.json")  # more, if other runs shared the folder
    return (
        all(name in own or _OWN_PATTERN.fullmatch(name) for name in contents)
        and len(standing) <= 1
        and not any(entry.is_symlink() for entry in contents.values())
    )


def _contents(folder: Path | str, prefix: str = "") -> Iterator[tuple[str, os.DirEntry[str]]]:
    """All that is in the folder at any depth, each with its path from there. `rglob` is slower."""
    for entry in list(os.scandir(folder)):
        yield prefix + entry.name, entry
        if entry.is_dir(follow_symlinks=False):
            yield from _contents(entry.path, f"{prefix}{entry.name}/")
