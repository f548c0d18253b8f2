"""The connection, its transactions, and how values are spelt in the database."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeAlias

from sqlite_utils import Database

from riskmon.errors import InputError
from riskmon.store.schema import migrations

Row: TypeAlias = dict[str, Any]


class StoreError(InputError):
    """The database file cannot be used, as on a full disk."""


class Connection:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._db = Database(sqlite3.connect(path, check_same_thread=False))
        except (OSError, sqlite3.Error) as error:
            fix = "Set data_dir to a folder that you may write to."
            raise StoreError(path, f"cannot be opened ({error})", fix) from None
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def rows(self, sql: str, *values: object) -> list[Row]:
        with self.reading() as db:
            return list(db.query(sql, [stamp(v) if isinstance(v, datetime) else v for v in values]))

    def execute(self, sql: str, *values: object) -> int:
        """Returns the number of rows changed."""
        with self.writing() as db:
            return db.execute(sql, [stamp(v) if isinstance(v, datetime) else v for v in values]).rowcount

    def put(self, table: str, row: Row, *, replace: bool = False) -> bool:
        """Insert a row. One with the same key is kept unless `replace`. Returns whether anything changed."""
        columns, marks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
        changes = ", ".join(f'"{name}" = excluded."{name}"' for name in row)
        conflict = f"do update set {changes}" if replace else "do nothing"
        return bool(
            self.execute(
                f"insert into {table} ({columns}) values ({marks}) on conflict {conflict}", *row.values()
            )
        )

    @contextmanager
    def reading(self) -> Iterator[Database]:
        with self._lock:
            try:
                yield self._db
            except sqlite3.OperationalError as error:
                fix = (
                    "Check that the disk has room and is writable, and that no other program holds the file."
                )
                raise StoreError(self.path, f"cannot be used ({error})", fix) from None
            except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
                raise  # Our mistake, not the file's.
            except sqlite3.DatabaseError as error:
                fix = "Restore it from a backup, or move it aside to start an empty one."
                raise StoreError(self.path, f"is damaged ({error})", fix) from None

    @contextmanager
    def writing(self) -> Iterator[Database]:
        """All or nothing. One inside another is part of the outer one."""
        with self.reading() as db:
            if db.conn.in_transaction:
                yield db
                return
            # Not db.atomic(): its deferred BEGIN fails at once, instead of waiting its turn, when another
            # process writes between our read and our write.
            db.execute("begin immediate")
            try:
                yield db
                db.commit()
            except BaseException:
                db.rollback()
                raise

    def _prepare(self) -> None:
        with self.reading() as db:
            with closing(Database(memory=True)) as empty:
                known = {step.name for step in migrations.pending(empty)}
            if any(step.name not in known for step in migrations.applied(db)):
                fix = "Upgrade riskmon, or set data_dir to another folder."
                raise InputError(self.path, "was written by a newer version of riskmon", fix)
            db.enable_wal()
            db.execute("pragma foreign_keys = on")
            db.execute("pragma synchronous = full")  # A stored alert must outlive a power cut.
            if migrations.pending(db):
                with self.writing():
                    migrations.apply(db)


@dataclass(frozen=True, slots=True)
class Tables:
    """The reads and writes of one subject."""

    db: Connection


def stamp(moment: datetime) -> str:
    """ISO 8601 in UTC, which sorts in time order."""
    return moment.astimezone(UTC).isoformat(timespec="milliseconds")


def moment(text: str) -> datetime:
    return datetime.fromisoformat(text)
