"""A station's regular work looks only at rooms that have news, and misses none."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from riskmon.care import enrolment, risk
from riskmon.events import Posture
from riskmon.records.messages import Status
from riskmon.records.residents import Resident
from riskmon.simulator.scenes import incident
from riskmon.station import feed
from riskmon.station.hub import home_assistant
from riskmon.station.room_news import RoomNews
from riskmon.store import Pause, Store
from riskmon.store.touched import Topic

NOW = datetime.now(UTC)


@pytest.fixture
def rooms(store, make_config):
    residents = [Resident(id=f"r{room}", name="Ada", room=str(room)) for room in range(1, 31)]
    enrolment.enrol_all(store, make_config(), residents, "test")
    return residents


def test_only_what_changes_is_news_from_any_connection_or_from_time_alone(store, rooms):
    news = RoomNews(store, Topic.RESIDENT, Topic.PLACE, Topic.STATUS)

    def taken(minutes=0):
        with news.taking(NOW + timedelta(minutes=minutes)) as found:
            return found

    store.rooms.hear(Status(room="1", watching=True), NOW)
    assert (len(taken()), taken()) == (30, set())
    store.rooms.hear(Status(room="1", watching=True), NOW + timedelta(seconds=9))
    assert taken() == set()
    with closing(Store(store.path)) as other:
        other.rooms.hear(Status(room="1", watching=True, posture=Posture.LYING), NOW + timedelta(seconds=9))
        other.residents.enroll(rooms[1].model_copy(update={"room": "2A"}))
        other.rooms.pause(Pause("3", NOW, NOW + timedelta(minutes=5), "Kim", "Care"))
    with pytest.raises(OSError, match="disk"), news.taking(NOW):
        raise OSError("disk")
    assert (taken(), taken(4), taken(6)) == ({"1", "2", "2A", "3"}, set(), {"3"})


def test_a_board_is_sent_only_the_tiles_that_changed(station, monkeypatch):
    monkeypatch.setattr(feed, "ROOMS_EVERY_S", 0)
    store, board = station.store, feed.Feed(station)
    for room in "123":
        store.rooms.hear(Status(room=room, watching=True), datetime.now(UTC))

    def news():
        sent, board._alerts_due_s = board._snapshot.of_unit(None), 0
        return feed._news(board._view(None), sent)

    board._view(None)
    store.rooms.hear(Status(room="2", watching=True, posture=Posture.LYING), datetime.now(UTC))
    sent = news()
    assert ([key for key, _ in sent["tiles"]], "rooms" in sent) == (["room 2"], False)
    store.rooms.forget("1")
    assert news()["rooms"] == [("room 2", None), ("room 3", None)]


def test_a_fall_is_reviewed_at_once_while_others_wait_their_turn(store, rooms, make_config, fall, monkeypatch):
    monkeypatch.setattr(risk, "TURN_S", -1)
    reviewed, real = [], risk.review
    monkeypatch.setattr(risk, "review", lambda *given: reviewed.append(given[1].id) or real(*given))
    reviewer = risk.Reviewer(store, make_config())
    reviewer()
    last = next(one for one in reversed(rooms) if one.id not in reviewed)
    store.file(incident(fall, last.id, room=last.room))
    for _ in range(4):
        reviewer()
    assert (reviewed[risk.FEWEST_IN_A_TURN], sorted(reviewed)) == (last.id, sorted(one.id for one in rooms))


def test_home_assistants_topics_follow_the_news_and_add_up_to_the_whole(store, rooms):
    assistant, held = home_assistant.HomeAssistant(store), {}

    def changed_rooms(seconds=0):
        now = NOW + timedelta(seconds=seconds)
        held.update(changes := assistant.changes(now))
        assert {topic: payload for topic, payload in held.items() if payload} == home_assistant.topics_for(store, now)
        return {topic.split("/")[-2] for topic in changes if topic.endswith("/availability")}

    assert (len(changed_rooms()), changed_rooms()) == (30, set())
    for room in ("2", "spare"):
        store.rooms.hear(Status(room=room, watching=True, posture=Posture.UP), NOW)
    assert changed_rooms() == {"2", "spare"}
    assert held[presence := "riskmon/v1/public/rooms/2/presence"] == b"ON"
    store.rooms.pause(Pause("2", NOW, NOW + timedelta(minutes=1), "Kim", "Washing"))
    assert (changed_rooms(), held[presence]) == ({"2"}, b"OFF")
    store.rooms.forget("spare")
    assert changed_rooms() == {"spare"}
    assert (changed_rooms(600), changed_rooms(601)) == ({"2"}, set())
