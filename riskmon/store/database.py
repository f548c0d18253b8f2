"""Every read and write of the database."""

import json
import sqlite3
import threading
import uuid
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from riskmon.errors import InputError
from riskmon.events import Crossing, Event, EventKind, Evidence, Process
from riskmon.levels import RiskLevel
from riskmon.store.records import Alert, AlertState, Resident
from riskmon.store.schema import migrations

_ALERTS = """
    select alerts.*, happened_at, risk_level, evidence,
           resident_id, residents.name as resident_name, residents.room as resident_room,
           (select count(sent_at) from deliveries where alert_id = alerts.id) as sent,
           (select count(*) - count(sent_at) from deliveries where alert_id = alerts.id) as unsent
    from alerts
    join events on events.id = event_id
    left join residents on residents.id = resident_id
"""


class Store:
    """The database at `path`, created or brought up to date. Safe to share between threads."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.RLock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._db = Database(sqlite3.connect(path, check_same_thread=False))
        except (OSError, sqlite3.Error) as error:
            fix = "Set data_dir to a folder that you may write to."
            raise InputError(path, f"cannot be opened ({error})", fix) from None
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def enroll(self, resident: Resident, *, replace: bool = False) -> None:
        """Add or update a resident. Another's room is refused, unless `replace` moves them out of it."""
        with self._writing() as db:
            occupant = self.resident_in(resident.room) if resident.room else None
            if occupant and occupant.id != resident.id:
                if not replace:
                    raise InputError(
                        f"room {resident.room}",
                        f"{occupant.name} (id {occupant.id}) already lives there",
                        "Enrol them in another room first, or pass --replace if they have left.",
                    )
                db.table("residents").update(occupant.id, {"room": None})
            db.table("residents").upsert(asdict(resident), pk="id")

    def resident_in(self, room: str) -> Resident | None:
        with self._reading() as db:
            rows = list(db.query("select id, name, room from residents where room = ?", [room]))
        return Resident(**rows[0]) if rows else None

    def record(self, event: Event, room: str, raised_at: datetime, channels: Collection[str]) -> str | None:
        """Store an event and, if it calls a nurse, an alert owed to each channel. Returns the alert's id."""
        event_id, alert_id = str(uuid.uuid4()), str(uuid.uuid4())
        with self._writing() as db:
            resident = self.resident_in(room)
            db.table("events").insert(
                {
                    "id": event_id,
                    "kind": event.kind.value,
                    "room": room,
                    "resident_id": resident.id if resident else None,
                    "happened_at": _timestamp(raised_at - timedelta(seconds=event.raised_s - event.at_s)),
                    "risk_level": event.risk_level.value,
                    "evidence": json.dumps(asdict(event.evidence), default=float),
                }
            )
            if not event.kind.alerts:
                return None
            db.table("alerts").insert(
                {
                    "id": alert_id,
                    "event_id": event_id,
                    "kind": event.kind.value,
                    "room": room,
                    "state": AlertState.RAISED.value,
                    "raised_at": _timestamp(raised_at),
                }
            )
            _owe(db, alert_id, channels)
        return alert_id

    def alerts(self) -> list[Alert]:
        """Every alert, oldest first."""
        with self._reading() as db:
            return [_alert(row) for row in db.query(f"{_ALERTS} order by raised_at, alerts.rowid")]

    def next_unsent(self, channel: str) -> Alert | None:
        """The least-tried alert owed to a channel, so that one it keeps refusing holds up no other."""
        owed = "select alert_id from deliveries where channel = ? and sent_at is null order by attempts, id"
        with self._reading() as db:
            rows = list(db.query(f"{_ALERTS} where alerts.id = ({owed} limit 1)", [channel]))
        return _alert(rows[0]) if rows else None

    def record_attempt(self, alert_id: str, channel: str, *, sent_at: datetime | None) -> None:
        """Count one try at a delivery. With no `sent_at` it failed, and is still owed."""
        with self._writing() as db:
            db.execute(
                "update deliveries set attempts = attempts + 1, sent_at = ?"
                " where alert_id = ? and channel = ?",
                [_timestamp(sent_at) if sent_at else None, alert_id, channel],
            )

    def redirect_unsent(self, channels: Collection[str]) -> None:
        """Owe to these channels whatever is owed to others, so that correcting a URL strands no alert."""
        if not channels:
            return
        with self._writing() as db:
            for delivery in list(db.query("select * from deliveries where sent_at is null order by id")):
                if delivery["channel"] not in channels:
                    _owe(db, delivery["alert_id"], channels)
                    db.table("deliveries").delete(delivery["id"])

    def _prepare(self) -> None:
        with self._reading() as db:
            with closing(Database(memory=True)) as empty:
                known = {step.name for step in migrations.pending(empty)}
            if any(step.name not in known for step in migrations.applied(db)):
                fix = "Upgrade riskmon, or set data_dir to another folder."
                raise InputError(self._path, "was written by a newer version of riskmon", fix)
            db.enable_wal()
            db.execute("pragma foreign_keys = on")
            db.execute("pragma synchronous = full")  # A stored alert must outlive a power cut.
            if migrations.pending(db):
                with self._writing():
                    migrations.apply(db)

    @contextmanager
    def _reading(self) -> Iterator[Database]:
        with self._lock:
            try:
                yield self._db
            except sqlite3.OperationalError as error:
                fix = (
                    "Check that the disk has room and is writable, and that no other program holds the file."
                )
                raise InputError(self._path, f"cannot be used ({error})", fix) from None
            except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
                raise  # Our mistake, not the file's.
            except sqlite3.DatabaseError as error:
                fix = "Restore it from a backup, or move it aside to start an empty one."
                raise InputError(self._path, f"is damaged ({error})", fix) from None

    @contextmanager
    def _writing(self) -> Iterator[Database]:
        with self._reading() as db:
            # Not db.atomic(): its deferred BEGIN fails at once, instead of waiting its turn, when another
            # process writes between our read and our write.
            db.execute("begin immediate")
            try:
                yield db
                db.commit()
            except BaseException:
                db.rollback()
                raise


def _owe(db: Database, alert_id: str, channels: Collection[str]) -> None:
    for channel in channels:
        db.table("deliveries").insert({"alert_id": alert_id, "channel": channel}, ignore=True)


def _timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds")


def _alert(row: dict[str, Any]) -> Alert:
    evidence = json.loads(row["evidence"])
    resident_id = row["resident_id"]
    return Alert(
        id=row["id"],
        kind=EventKind(row["kind"]),
        state=AlertState(row["state"]),
        room=row["room"],
        resident=Resident(resident_id, row["resident_name"], row["resident_room"]) if resident_id else None,
        happened_at=datetime.fromisoformat(row["happened_at"]),
        raised_at=datetime.fromisoformat(row["raised_at"]),
        risk_level=RiskLevel(row["risk_level"]),
        evidence=Evidence(
            summary=evidence["summary"],
            path=tuple(map(Process, evidence["path"])),
            measured=evidence["measured"],
            crossed=tuple(Crossing(**crossing) for crossing in evidence["crossed"]),
        ),
        sent=row["sent"],
        unsent=row["unsent"],
    )
