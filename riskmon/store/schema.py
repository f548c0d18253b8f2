"""The tables, as migrations. A released step is never edited: add another below it.

Times are ISO 8601 text in UTC, which sorts in time order. Incidents have UUIDs, so that those of different
rooms can be put together without clashing.
"""

from sqlite_utils import Database, Migrations

migrations = Migrations("riskmon")

_RESIDENT = "resident_id text not null references residents (id) on delete cascade, at text not null"


def _create(db: Database, **tables: str) -> None:
    for name, columns in tables.items():
        db.execute(f"create table {name} ({columns})")


@migrations()
def create_residents(db: Database) -> None:
    _create(db, residents="id text primary key, name text not null, room text unique, profile text not null")


@migrations()
def create_gait(db: Database) -> None:
    _create(
        db,
        walks=f"""{_RESIDENT}, duration_s real, quality real, speed_mps real, cadence_spm real,
            stride_length_m real, left_step_m real, right_step_m real, step_asymmetry real,
            step_time_asymmetry real, weaker_side text, step_times_s text, step_width_m real,
            foot_lift_m real, foot_lift_gap_m real, trunk_sway_deg real, trunk_pitch_deg real, lean_deg real,
            lean_change_deg real, arm_spread_m real, body_m real, primary key (resident_id, at)""",
        tilts=f"""{_RESIDENT}, source text, steps integer, tilt_deg real, change_deg real, grade real,
            lean text, primary key (resident_id, at)""",
        rises=f"{_RESIDENT}, duration_s real, quality real, primary key (resident_id, at)",
        standings=f"{_RESIDENT}, standing text, usual text, usual_since text, primary key (resident_id)",
        level_changes=f"id integer primary key, {_RESIDENT}, level text, causes text",
        notices=f"id integer primary key, {_RESIDENT}, words text",
    )


@migrations()
def create_incidents(db: Database) -> None:
    _create(
        db,
        incidents="""id text primary key, kind text not null, room text not null,
            resident_id text references residents (id) on delete cascade,
            happened_at text not null, raised_at text not null, summary text not null,
            risk_level text, evidence text, fault text,
            state text, outcome text, round integer not null default 0, due_at text""",
        # No reference to incidents, since an entry from a room can arrive before its incident does.
        entries="""id text primary key, alert_id text not null, at text not null, action text not null,
            "by" text not null, words text not null, outcome text""",
        deliveries="""id integer primary key,
            alert_id text not null references incidents (id) on delete cascade,
            channel text not null, reason text not null, attempts integer not null default 0, sent_at text""",
    )
    db.table("incidents").create_index(["state"])
    db.table("incidents").create_index(["resident_id", "happened_at"])
    db.table("entries").create_index(["alert_id"])
    db.table("deliveries").create_index(["alert_id"])
    db.execute("create unique index owed on deliveries (channel, alert_id) where sent_at is null")


@migrations()
def create_rooms(db: Database) -> None:
    _create(
        db,
        watched="""room text not null, at text not null,
            resident_id text references residents (id) on delete cascade,
            watched_s real not null, up_s real not null, primary key (room, at)""",
        pauses="""id integer primary key, room text not null, at text not null, until text not null,
            "by" text not null, reason text not null, ended_by text""",
    )
    db.table("watched").create_index(["resident_id", "at"])
