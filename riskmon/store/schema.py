"""The tables, as migrations. A released step is never edited: add another below it.

Times are ISO 8601 text in UTC, which sorts in time order. Events and alerts have UUIDs, so that those of
different rooms can be put together without clashing.
"""

from sqlite_utils import Database, Migrations

migrations = Migrations("riskmon")


@migrations()
def create_residents(db: Database) -> None:
    residents = db.create_table(
        "residents", {"id": str, "name": str, "room": str}, pk="id", not_null=["name"]
    )
    residents.create_index(["room"], unique=True)


@migrations()
def create_events(db: Database) -> None:
    events = db.create_table(
        "events",
        {
            "id": str,
            "kind": str,
            "room": str,
            "resident_id": str,
            "happened_at": str,
            "risk_level": str,
            "evidence": str,
        },
        pk="id",
        not_null=["kind", "room", "happened_at", "risk_level", "evidence"],
        foreign_keys=[("resident_id", "residents", "id")],
    )
    events.create_index(["resident_id", "happened_at"])


@migrations()
def create_alerts(db: Database) -> None:
    db.create_table(
        "alerts",
        {"id": str, "event_id": str, "kind": str, "room": str, "state": str, "raised_at": str},
        pk="id",
        not_null=["kind", "room", "state", "raised_at"],
        foreign_keys=[("event_id", "events", "id")],
    )


@migrations()
def create_deliveries(db: Database) -> None:
    deliveries = db.create_table(
        "deliveries",
        {"id": int, "alert_id": str, "channel": str, "attempts": int, "sent_at": str},
        pk="id",
        not_null=["alert_id", "channel", "attempts"],
        defaults={"attempts": 0},
        foreign_keys=[("alert_id", "alerts", "id")],
    )
    deliveries.create_index(["alert_id", "channel"], unique=True)
    deliveries.create_index(["channel", "sent_at"])
