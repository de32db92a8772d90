"""The results database: SQLite by default, PostgreSQL by URL. Runs are only ever added."""

import logging
import os
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DataError, DBAPIError

from vfdrig_reports.database import schema
from vfdrig_reports.database.connection import Database, StoreError
from vfdrig_reports.database.outbox import Entry, Outbox
from vfdrig_reports.database.rows import detail_rows, run_row, stored_record
from vfdrig_reports.database.run_filter import JUDGED, RunFilter
from vfdrig_reports.database.schema import runs
from vfdrig_reports.database.summary import RunSummary
from vfdrig_reports.files import DEFAULT_DATABASE, data_folder, discard
from vfdrig_reports.record import RunRecord
from vfdrig_reports.serials import unit_key
from vfdrig_reports.standing import in_order
from vfdrig_reports.wording import printable

log = logging.getLogger(__name__)

_PROGRAM_LIMIT_EXCEEDED = "54000"  # PostgreSQL's code for, say, a serial too long to index


class RefusedRecordError(StoreError):
    """The database works, but will not take this record."""


def default_url() -> str:
    """VFDRIG_DB, or else the SQLite file in the data folder."""
    return os.environ.get("VFDRIG_DB") or f"sqlite:///{data_folder() / DEFAULT_DATABASE}"


class Store:
    """Adds runs to one database, and looks them up. Its methods raise StoreError.

    It checks the URL at once, and connects when first used. Threads may share one.
    """

    def __init__(self, url: str) -> None:
        self.database = Database(url)
        self.name = self.database.name
        self.outbox = Outbox(self.name)

    def submit(self, record: RunRecord, folder: Path, *, only_queue: bool = False) -> bool:
        """Send a finished run, after any older ones that wait. False means that it waits in the outbox.

        `only_queue` saves waiting again for a database that has just been found down. Raises OSError, and no
        StoreError, if neither the outbox nor the database can take the record.
        """
        entry = Entry.of(record, folder)
        try:
            self.outbox.put(entry)
        except OSError as error:
            try:
                self.add(record, entry.folder)
            except StoreError as store_error:
                raise OSError(f"the run is only in {folder}: the outbox failed ({error}), and {store_error}") from None
            return True
        try:
            return not only_queue and record.id not in self.flush()
        except StoreError as error:
            log.warning("%s; the record waits in the outbox", error)
            return False

    def add(self, record: RunRecord, folder: str = "") -> bool:
        """Store a run in one transaction. False if a run with its id is there already.

        A run that was imported while it was still under way gives way to its finished record.
        """
        with self.database.write_transaction() as connection:
            return self._insert(connection, record, folder)

    def add_each(self, found: Sequence[tuple[RunRecord, str]]) -> list[bool | RefusedRecordError | ValueError]:
        """`add` for each record and its folder, with one commit for all. Gives what each returned, or why it failed."""
        outcomes: list[bool | RefusedRecordError | ValueError] = []
        with self.database.write_transaction() as connection:
            for record, folder in found:
                try:
                    with connection.begin_nested():
                        outcomes.append(self._insert(connection, record, folder))
                except (RefusedRecordError, ValueError) as error:
                    outcomes.append(error)
        return outcomes

    def flush(self) -> list[str]:
        """Send what waits in the outbox. Returns the ids of runs that were refused; they hold up no others."""
        refused = []
        for path, entry in self.outbox:
            try:
                self.add(entry.record, entry.folder)
            except RefusedRecordError as error:
                log.warning("%s; it stays in %s", error, path)
                refused.append(entry.record.id)
            else:
                discard(path)
        return refused

    def history(self, serial: str) -> list[RunSummary]:
        """Every run of a unit, newest first. The serial's letter case makes no difference."""
        return sorted(self._summaries(runs.c.unit == unit_key(serial)), key=in_order, reverse=True)

    def matching(self, run_filter: RunFilter) -> list[RunSummary]:
        """The runs that the filter chooses, newest first."""
        return self._summaries(run_filter.condition())

    def latest(self, model: str, firmware: str, plan: str, *, simulated: bool) -> RunRecord | None:
        """The newest run of the whole plan that has a verdict."""
        run_filter = RunFilter(model=model, plan=plan, firmware=firmware, simulated=simulated)
        return self._newest_record(sa.and_(run_filter.condition(), JUDGED))

    def newest_json(self, run_filter: RunFilter, most: int) -> Iterator[bytes]:
        """The records of at most so many runs that the filter chooses, newest first, each as its JSON."""
        query = sa.select(schema.records.c.json_zlib).join(runs).where(run_filter.condition())
        with self.database.read_transaction() as connection:
            stored = connection.scalars(query.order_by(runs.c.started.desc(), runs.c.key.desc()).limit(most)).all()
        return map(zlib.decompress, stored)

    def record(self, run_id: str) -> RunRecord | None:
        return self._newest_record(runs.c.id == printable(run_id))

    def holds(self, record: RunRecord) -> bool:
        """Whether this very record is stored."""
        query = sa.select(schema.records.c.json_zlib).join(runs).where(runs.c.id == printable(record.id))
        with self.database.read_transaction() as connection:
            stored = connection.scalar(query)
        text = record.model_dump_json()
        # What an earlier release stored lacks the newer fields, which reading it fills in.
        return bool(stored) and (
            zlib.decompress(stored) == text.encode() or stored_record(stored).model_dump_json() == text
        )

    def summary(self, run_id: str) -> RunSummary | None:
        return next(iter(self._summaries(runs.c.id == printable(run_id))), None)

    def count(self, run_filter: RunFilter) -> int:
        with self.database.read_transaction() as connection:
            return connection.execute(sa.select(sa.func.count(runs.c.key)).where(run_filter.condition())).scalar_one()

    def tested(self, firmware: str) -> set[tuple[str, str, bool]]:
        """Each (model, plan, simulated) for which `latest` has a run of this firmware."""
        query = sa.select(runs.c.model, runs.c.plan, runs.c.simulated).distinct()
        with self.database.read_transaction() as connection:
            found = connection.execute(query.where(JUDGED, runs.c.firmware == printable(firmware)))
            return {(model, plan, simulated) for model, plan, simulated in found}

    def _insert(self, connection: sa.Connection, record: RunRecord, folder: str) -> bool:
        insert = sqlite.insert if self.database.file else postgresql.insert
        try:
            if record.finished:
                _remove_unfinished(connection, record.id)
            new_run = insert(runs).on_conflict_do_nothing(index_elements=["id"])
            key = connection.scalar(new_run.returning(runs.c.key), run_row(record, folder))
            if key is not None:
                for table, rows in detail_rows(record, key).items():
                    connection.execute(insert(table).on_conflict_do_nothing(), rows)
        except DBAPIError as error:
            if isinstance(error, DataError) or getattr(error.orig, "sqlstate", "") == _PROGRAM_LIMIT_EXCEEDED:
                cause = str(error.orig).partition("\n")[0]
                raise RefusedRecordError(f"{self.name} refuses run {record.id}: {cause}") from None
            raise
        log.info("%s %s run %s", self.name, "already had" if key is None else "has taken", record.id)
        return key is not None

    def _newest_record(self, condition: sa.ColumnElement[bool]) -> RunRecord | None:
        key = sa.select(runs.c.key).where(condition).order_by(runs.c.started.desc(), runs.c.key.desc()).limit(1)
        query = sa.select(schema.records.c.json_zlib).where(schema.records.c.run_key == key.scalar_subquery())
        with self.database.read_transaction() as connection:
            stored = connection.scalar(query)
        return None if stored is None else stored_record(stored)

    def _summaries(self, condition: sa.ColumnElement[bool]) -> list[RunSummary]:
        """The runs that meet the condition, newest first."""
        chosen = sa.select(runs).where(condition).order_by(runs.c.started.desc(), runs.c.key.desc())
        failures = sa.select(schema.failures.c.run_key, schema.failures.c.check_id).join(runs).where(condition)
        failed_checks: dict[int, list[str]] = defaultdict(list)
        with self.database.read_transaction() as connection:
            rows = connection.execute(chosen).mappings().all()
            for key, check_id in connection.execute(failures):
                failed_checks[key].append(check_id)
        return [RunSummary.of_row(row, failed_checks[row["key"]]) for row in rows]


def _remove_unfinished(connection: sa.Connection, run_id: str) -> None:
    """Delete the run with this id, if it was stored before it had finished."""
    query = sa.select(schema.records).join(runs).where(runs.c.id == printable(run_id), runs.c.verdict == "INCOMPLETE")
    if (found := connection.execute(query).first()) and stored_record(found.json_zlib).finished is None:
        for table in (schema.records, schema.failures, schema.dot_faults, schema.measurements):
            connection.execute(table.delete().where(table.c.run_key == found.run_key))
        connection.execute(runs.delete().where(runs.c.key == found.run_key))
