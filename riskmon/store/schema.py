"""The tables, as migrations. A released step is never edited: add another below it.

Times are ISO 8601 text in UTC, which sorts in time order. Events and alerts have UUIDs, so that those of
different rooms can be put together without clashing.
"""

from collections.abc import Mapping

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


@migrations()
def add_profiles(db: Database) -> None:
    db.table("residents").add_column("profile", str, not_null_default="{}")


@migrations()
def create_gait(db: Database) -> None:
    measures = (
        "speed_mps cadence_spm stride_length_m left_step_m right_step_m step_asymmetry step_time_asymmetry "
        "step_width_m foot_lift_m foot_lift_gap_m trunk_sway_deg trunk_pitch_deg arm_spread_m body_m"
    )
    both = {"duration_s": float, "quality": float}
    walks = both | dict.fromkeys(measures.split(), float) | {"weaker_side": str, "step_times_s": str}
    _about_a_resident(db, "walks", walks, pk=("resident_id", "at"))
    _about_a_resident(db, "rises", both, pk=("resident_id", "at"))


@migrations()
def create_standings(db: Database) -> None:
    _about_a_resident(db, "standings", {"standing": str, "usual": str, "usual_since": str}, pk="resident_id")
    _about_a_resident(db, "level_changes", {"id": int, "level": str, "causes": str}, pk="id")
    _about_a_resident(db, "notices", {"id": int, "words": str}, pk="id")


@migrations()
def create_tilts(db: Database) -> None:
    for column in ("lean_deg", "lean_change_deg"):
        db.table("walks").add_column(column, float)
    verdict = {
        "source": str,
        "steps": int,
        "tilt_deg": float,
        "change_deg": float,
        "grade": float,
        "lean": str,
    }
    _about_a_resident(db, "tilts", verdict, pk=("resident_id", "at"))


def _about_a_resident(
    db: Database, name: str, columns: Mapping[str, type], pk: str | tuple[str, ...]
) -> None:
    db.create_table(
        name,
        {"resident_id": str, "at": str, **columns},
        pk=pk,
        not_null=["resident_id", "at"],
        foreign_keys=[("resident_id", "residents", "id")],
    )
