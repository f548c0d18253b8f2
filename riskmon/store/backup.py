"""A copy of the database while it is in use, and the way back from one."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from riskmon.errors import InputError
from riskmon.store import Store

_ANOTHER = "Use another backup."


def back_up(database: Path, to: Path) -> None:
    if not database.is_file():
        raise InputError(database, "does not exist, so there is nothing to back up", "Check --config.")
    if to.exists():
        raise InputError(to, "exists already", "Choose another name.")
    with _checked_copy(database, to.parent) as copy:
        copy.replace(to)


def restore(backup: Path, database: Path) -> Path | None:
    """Returns where the database that was in its place has been put. Nothing is deleted."""
    if not backup.is_file():
        raise InputError(backup, "no such file", "Check the path.")
    database.parent.mkdir(parents=True, exist_ok=True)
    with _checked_copy(backup, database.parent) as copy:
        Store(copy).close()  # Brings it up to date, or refuses one from a newer version.
        aside = database.with_name(f"before-restore-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.db")
        if was_there := database.exists():
            _check_unused(database)
        for ending in ("", "-wal", "-shm"):
            if (old := Path(f"{database}{ending}")).exists():
                old.rename(f"{aside}{ending}")
        copy.replace(database)
    return aside if was_there else None


@contextmanager
def _checked_copy(source: Path, folder: Path) -> Iterator[Path]:
    """One moment of `source`, in one file that only its owner can read, on the same disk as `folder`."""
    try:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            (copy := Path(scratch) / "copy.db").touch(0o600)
            with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(copy)) as new:
                old.backup(new)
                new.execute("pragma journal_mode = delete")
                if new.execute("pragma integrity_check").fetchall() != [("ok",)]:
                    raise InputError(source, "is damaged", _ANOTHER)
                if not new.execute("select 1 from sqlite_master where name = 'incidents'").fetchall():
                    raise InputError(source, "is not a riskmon database", _ANOTHER)
            yield copy
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(folder, f"cannot take the copy ({error})", "Check that it exists and has room.") from None
    except sqlite3.DatabaseError as error:
        raise InputError(source, f"is damaged, or is not a database ({error})", _ANOTHER) from None


def _check_unused(database: Path) -> None:
    """SQLite leaves WAL mode only for the last connection to a file."""
    try:
        with closing(sqlite3.connect(database, timeout=0)) as db:
            db.execute("pragma journal_mode = delete")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(database, "is in use", "Stop `riskmon run` or `riskmon serve` first.") from None
