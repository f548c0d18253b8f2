"""What the station tells rooms: their assignment, which the broker retains, and how their alerts were answered."""

from collections.abc import Collection, Mapping, Set
from dataclasses import replace
from datetime import datetime

from riskmon.care.assignment import Assignment, assignment_for
from riskmon.config import Config
from riskmon.mqtt import topics, wire
from riskmon.records.messages import Action, Entry, Outcome
from riskmon.station.room_news import RoomNews
from riskmon.store import AlertState, Store
from riskmon.store.touched import Topic
from riskmon.store.withdrawn import Gone

_ERASED = "Closed, since its resident has been erased."


class Downlink:
    """Keeps each room's assignment, and builds it again only when there is news of that room."""

    def __init__(self, store: Store, config: Config) -> None:
        self._store, self._config = store, config
        self._news = RoomNews(store, Topic.RESIDENT, Topic.PLACE, Topic.ORDERS)
        self._issued: dict[str, tuple[Assignment, bytes]] = {}
        self._emptied: set[str] = set()

    def changes(self, now: datetime, viewed: Collection[str], may_be_emptied: Set[str]) -> dict[str, bytes | None]:
        """By topic. A room is told that it has no resident only once it is known not to have one whom we have lost."""
        store, emptied = self._store, set(may_be_emptied)
        changes: dict[str, bytes | None] = {}
        with self._news.taking(now, dict.fromkeys(viewed, "viewed")) as news:
            rooms = news | (emptied ^ self._emptied)
            occupied = {row["room"] for row in store.residents.by_room(rooms)}
            told = occupied | emptied.intersection(store.rooms.known(rooms))
            for room in rooms:
                if room not in told:
                    self._issued.pop(room, None)
                else:
                    assignment = replace(assignment_for(store, self._config, room, now), viewed=room in viewed)
                    if room not in self._issued or self._issued[room][0] != assignment:
                        self._issued[room] = assignment, wire.IssuedAssignment.of(orders=assignment, issued_at=now)
                changes[topics.down(room, topics.Down.ORDERS)] = self._issued[room][1] if room in told else None
        self._emptied = emptied
        return changes


def answers(store: Store, room: str, believed: Mapping[str, AlertState]) -> bytes | None:
    """The nurses' answers that a room lacks. Each report lists what the room knows, so a lost answer is resent."""
    entries, unknown = [], []
    for alert_id, state in believed.items():
        if (alert := store.alerts.find(alert_id)) is None:
            if erased_at := store.withdrawn.when(Gone.ALERT, alert_id):
                entries.append(
                    Entry(id=alert_id, alert_id=alert_id, at=erased_at, action=Action.RESOLVED, words=_ERASED)
                )
            else:
                unknown.append(alert_id)
        elif alert.incident.room == room and alert.state is not state:
            answered = filter(None, map(alert.first, (Action.ACCEPTED, Action.RESOLVED)))
            entries += map(_for_a_room, answered)
    return wire.Answers.of(entries=entries, unknown=unknown) if entries or unknown else None


def _for_a_room(entry: Entry) -> Entry:
    """It has no need of the nurse's note. One of release 1 would drop the whole payload for an outcome that is new."""
    if entry.outcome in (Outcome.SOMEONE_ELSE, Outcome.TEST):
        return replace(entry, outcome=None, words=f"Resolved at the station: {entry.outcome.words.lower()}.")
    return replace(entry, words="")
