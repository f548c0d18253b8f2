"""Each room as a Home Assistant device, with a fall, presence, getting up and activity. No person is named."""

import json
from collections.abc import Collection
from datetime import datetime
from functools import lru_cache

from riskmon.events import Posture, State
from riskmon.mqtt import topics
from riskmon.records.messages import Kind
from riskmon.station.room_news import RoomNews
from riskmon.store import Store
from riskmon.store.touched import Topic

_FALLS = Kind.FALL, Kind.ON_FLOOR
# Not the class "safety", which Home Assistant would show as "Safe".
_SENSORS = {"fall": "problem", "presence": "occupancy", "getting_up": "motion", "activity": "enum"}
_KNOWN_STATES = [state for state in State if state is not State.UNKNOWN]
_NOT_KNOWN = "None"  # The payload that Home Assistant takes for no value.


class HomeAssistant:
    """Works a room's topics out again only when there is news of that room."""

    def __init__(self, store: Store) -> None:
        self._store, self._news = store, RoomNews(store, Topic.RESIDENT, Topic.PLACE, Topic.STATUS)

    def changes(self, now: datetime) -> dict[str, bytes | None]:
        """By topic, with None for those of a room that has gone."""
        store, fallen = self._store, _fallen(self._store)
        timed = dict.fromkeys(store.rooms.silent(now), "silent"), dict.fromkeys(fallen, "fallen")
        with self._news.taking(now, *timed) as rooms:
            gone = rooms.difference(store.rooms.known(rooms))
            taken_back = [topic for room in gone for topic in (*_discovery(room), *_state_topics(room))]
            return {**dict.fromkeys(taken_back), **_topics_of(store, now, rooms, fallen)}


def topics_for(store: Store, now: datetime) -> dict[str, bytes]:
    """Of every room."""
    return _topics_of(store, now, None, _fallen(store))


def _topics_of(store: Store, now: datetime, rooms: Collection[str] | None, fallen: set[str]) -> dict[str, bytes]:
    statuses, pauses = store.rooms.statuses(now, rooms), store.rooms.pauses(now)
    withdrawn = store.residents.rooms_without_consent(rooms)
    wanted: dict[str, bytes] = {}
    for room in store.rooms.known(rooms):
        status = None if room in withdrawn else statuses.get(room)
        watched = status is not None and status.watching and room not in pauses
        is_there = status.posture is not Posture.OUT_OF_VIEW if status and watched else room in fallen
        states = {"fall": room in fallen, "presence": is_there}
        states["getting_up"] = status is not None and watched and status.getting_up
        activity = status.state if status and watched and status.state in _KNOWN_STATES else None
        wanted |= _discovery(room) | {_topic(room, "activity"): (activity or _NOT_KNOWN).encode()}
        wanted |= {_topic(room, name): b"ON" if state else b"OFF" for name, state in states.items()}
        # An open alert must show even if the room has since gone dark.
        wanted[_topic(room, "availability")] = b"online" if watched or room in fallen else b"offline"
    return wanted


def _fallen(store: Store) -> set[str]:
    return {one.incident.room for one in store.alerts.open() if one.incident.kind in _FALLS and not one.on_trial}


def _state_topics(room: str) -> list[str]:
    return [_topic(room, name) for name in (*_SENSORS, "availability")]


def _topic(room: str, name: str) -> str:
    return f"{topics.PUBLIC}/rooms/{topics.slug(room)}/{name}"


@lru_cache(maxsize=10_000)
def _discovery(room: str) -> dict[str, bytes]:
    # Its ids allow only letters, digits, _ and -.
    device = "riskmon_" + "".join(c if c.isascii() and c.isalnum() else f"_{ord(c):x}-" for c in room)
    return {
        f"{topics.DISCOVERY}/{'sensor' if kind == 'enum' else 'binary_sensor'}/{device}/{name}/config": json.dumps(
            {
                "name": name.replace("_", " ").capitalize(),
                "unique_id": f"{device}_{name}",
                "state_topic": _topic(room, name),
                "availability": [{"topic": topics.STATION_ONLINE}, {"topic": _topic(room, "availability")}],
                "availability_mode": "all",
                "device": {"identifiers": [device], "name": f"Room {room}", "manufacturer": "riskmon"},
                "device_class": kind,
            }
            | ({"options": _KNOWN_STATES} if kind == "enum" else {})
        ).encode()
        for name, kind in _SENSORS.items()
    }
