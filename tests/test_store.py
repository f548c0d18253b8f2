import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from riskmon.errors import InputError
from riskmon.events import EventKind
from riskmon.store import Resident, Store

NOON = datetime(2026, 7, 1, 12, tzinfo=UTC)
ADA = Resident("r1", "Ada Byron", "12")
BEA = Resident("r2", "Bea Potter", "12")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data" / "riskmon.db"


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def test_an_alert_is_read_back_whole_after_reopening(store, path, fall):
    store.enroll(ADA)
    alert_id = store.record(fall, "12", NOON, ["a", "b"])
    with closing(Store(path)) as reopened:
        [alert] = reopened.alerts()
    assert (alert.id, alert.kind, alert.state, alert.resident) == (alert_id, "fall", "raised", ADA)
    assert (alert.happened_at, alert.raised_at) == (NOON - timedelta(seconds=1.5), NOON)
    assert (alert.evidence, alert.risk_level) == (fall.evidence, fall.risk_level)
    assert (alert.sent, alert.unsent) == (0, 2)
    assert sql(path, "pragma journal_mode") == [("wal",)]


def test_a_near_fall_is_kept_but_calls_nobody(store, path, fall):
    assert store.record(replace(fall, kind=EventKind.NEAR_FALL), "12", NOON, ["a"]) is None
    assert store.alerts() == []
    assert sql(path, "select kind from events") == [("near_fall",)]


def test_a_room_has_one_resident_at_a_time(store):
    store.enroll(ADA)
    with pytest.raises(InputError, match=r"room 12: Ada Byron .*--replace"):
        store.enroll(BEA)
    assert store.resident_in("12") == ADA


def test_enrolling_again_moves_a_resident(store):
    store.enroll(ADA)
    store.enroll(replace(ADA, room="14"))
    assert store.resident_in("12") is None
    assert store.resident_in("14").id == ADA.id


def test_an_alert_stays_with_the_resident_who_fell(store, fall):
    store.enroll(ADA)
    store.record(fall, "12", NOON, [])
    store.enroll(BEA, replace=True)
    store.record(fall, "12", NOON, [])
    assert [(a.resident.name, a.room) for a in store.alerts()] == [(ADA.name, "12"), (BEA.name, "12")]


def test_an_alert_that_a_channel_keeps_refusing_does_not_hold_up_the_next(store, fall):
    refused, later = (store.record(fall, "12", NOON, ["a"]) for _ in range(2))
    assert store.next_unsent("a").id == refused
    store.record_attempt(refused, "a", sent_at=None)
    assert store.next_unsent("a").id == later


def test_writers_on_separate_connections_take_turns(store, path, fall):
    def write(_):
        with closing(Store(path)) as own:
            return [own.record(fall, "12", NOON, ["a"]) for _ in range(5)]

    with ThreadPoolExecutor(4) as pool:
        written = {alert_id for ids in pool.map(write, range(4)) for alert_id in ids}
    assert len(written) == 20
    assert {alert.id for alert in store.alerts()} == written


def test_a_database_from_a_newer_version_is_refused(store, path):
    sql(path, "insert into _sqlite_migrations (migration_set, name) values ('riskmon', 'from_the_future')")
    with pytest.raises(InputError, match="newer version of riskmon"):
        Store(path)


def test_a_damaged_database_is_reported_and_left_as_it_is(tmp_path):
    path = tmp_path / "riskmon.db"
    path.write_text("not a database" * 100)
    with pytest.raises(InputError, match=r"riskmon\.db: is damaged"):
        Store(path)
    assert path.read_text() == "not a database" * 100


def test_a_data_folder_that_cannot_be_made_is_reported(tmp_path, path):
    (tmp_path / "data").write_text("a file in the way")
    with pytest.raises(InputError, match="Set data_dir"):
        Store(path)
