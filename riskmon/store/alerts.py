"""Events, their alerts and the deliveries of those."""

import json
import uuid
from collections.abc import Collection
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from sqlite_utils import Database

from riskmon.events import Crossing, Event, EventKind, Evidence, Process
from riskmon.levels import RiskLevel
from riskmon.residents import Resident
from riskmon.store.connection import Tables, stamp
from riskmon.store.residents import Residents

_ALERTS = """
    select alerts.*, happened_at, risk_level, evidence,
           resident_id, residents.name as resident_name, residents.room as resident_room,
           (select count(sent_at) from deliveries where alert_id = alerts.id) as sent,
           (select count(*) - count(sent_at) from deliveries where alert_id = alerts.id) as unsent
    from alerts
    join events on events.id = event_id
    left join residents on residents.id = resident_id
"""


class AlertState(StrEnum):
    """Where an alert stands with the staff. Whether it has been delivered is tracked apart."""

    RAISED = "raised"


@dataclass(frozen=True, slots=True)
class Alert:
    """A call for a nurse. `resident` is whoever had the room when it was raised, if anyone did.

    `sent` counts the channels that have taken it, and `unsent` those that it is still owed to.
    """

    id: str
    kind: EventKind
    state: AlertState
    room: str
    resident: Resident | None
    happened_at: datetime
    raised_at: datetime
    risk_level: RiskLevel
    evidence: Evidence
    sent: int
    unsent: int


class Alerts(Tables):
    def record(self, event: Event, room: str, raised_at: datetime, channels: Collection[str]) -> str | None:
        """Store an event and, if it calls a nurse, an alert owed to each channel. Returns the alert's id."""
        event_id, alert_id = str(uuid.uuid4()), str(uuid.uuid4())
        with self.db.writing() as db:
            resident = Residents(self.db).in_room(room)
            db.table("events").insert(
                {
                    "id": event_id,
                    "kind": event.kind.value,
                    "room": room,
                    "resident_id": resident.id if resident else None,
                    "happened_at": stamp(raised_at - timedelta(seconds=event.raised_s - event.at_s)),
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
                    "raised_at": stamp(raised_at),
                }
            )
            _owe(db, alert_id, channels)
        return alert_id

    def all(self) -> list[Alert]:
        """Every alert, oldest first."""
        with self.db.reading() as db:
            return [_alert(row) for row in db.query(f"{_ALERTS} order by raised_at, alerts.rowid")]

    def next_unsent(self, channel: str) -> Alert | None:
        """The least-tried alert owed to a channel, so that one it keeps refusing holds up no other."""
        owed = "select alert_id from deliveries where channel = ? and sent_at is null order by attempts, id"
        with self.db.reading() as db:
            rows = list(db.query(f"{_ALERTS} where alerts.id = ({owed} limit 1)", [channel]))
        return _alert(rows[0]) if rows else None

    def record_attempt(self, alert_id: str, channel: str, *, sent_at: datetime | None) -> None:
        """Count one try at a delivery. With no `sent_at` it failed, and is still owed."""
        with self.db.writing() as db:
            db.execute(
                "update deliveries set attempts = attempts + 1, sent_at = ?"
                " where alert_id = ? and channel = ?",
                [stamp(sent_at) if sent_at else None, alert_id, channel],
            )

    def redirect_unsent(self, channels: Collection[str]) -> None:
        """Owe to these channels whatever is owed to others, so that correcting a URL strands no alert."""
        if not channels:
            return
        with self.db.writing() as db:
            for delivery in list(db.query("select * from deliveries where sent_at is null order by id")):
                if delivery["channel"] not in channels:
                    _owe(db, delivery["alert_id"], channels)
                    db.table("deliveries").delete(delivery["id"])

    def falls(self, resident_id: str, start: datetime, end: datetime) -> list[datetime]:
        span = "resident_id = ? and happened_at >= ? and happened_at < ?"
        rows = self.db.rows(
            f"select happened_at from events where kind = 'fall' and {span}", resident_id, start, end
        )
        return [datetime.fromisoformat(row["happened_at"]) for row in rows]


def _owe(db: Database, alert_id: str, channels: Collection[str]) -> None:
    for channel in channels:
        db.table("deliveries").insert({"alert_id": alert_id, "channel": channel}, ignore=True)


def _alert(row: dict[str, Any]) -> Alert:
    evidence = json.loads(row["evidence"])
    resident_id = row["resident_id"]
    return Alert(
        id=row["id"],
        kind=EventKind(row["kind"]),
        state=AlertState(row["state"]),
        room=row["room"],
        resident=Resident(id=resident_id, name=row["resident_name"], room=row["resident_room"])
        if resident_id
        else None,
        happened_at=datetime.fromisoformat(row["happened_at"]),
        raised_at=datetime.fromisoformat(row["raised_at"]),
        risk_level=RiskLevel(row["risk_level"]),
        evidence=Evidence(
            summary=evidence["summary"],
            path=tuple(map(Process, evidence["path"])),
            measured=evidence["measured"],
            crossed=tuple(Crossing(**crossing) for crossing in evidence["crossed"]),
            sensors=tuple(evidence["sensors"]),
        ),
        sent=row["sent"],
        unsent=row["unsent"],
    )
