"""What becomes of technical alerts as faults come, change and go. Pure rules: the dispatcher acts on them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import TypeAlias

from riskmon.records.faults import GOT_WORSE, is_superseded
from riskmon.records.messages import Action, Entry, Incident, Kind, Outcome
from riskmon.store import Alert

Faults: TypeAlias = Mapping[tuple[str, str], str]
"""The words for each, by its room and its name. The station's own have no room."""

MOST_ENTRIES = 100  # So that a fault whose words keep changing cannot fill the database.


def changes(
    faults: Faults, alerts: Iterable[Alert], is_over: Callable[[str, str], bool], now: datetime
) -> Iterator[Incident | Entry]:
    """An alert for each new fault, a note on each whose words have changed, and an end to each that `is_over`."""
    raised = {(alert.incident.room, alert.incident.fault): alert for alert in alerts if alert.incident.fault}
    names = defaultdict(set)
    for room, name in faults:
        names[room].add(name)
    for (room, name), words in sorted(faults.items()):
        if (room, name) not in raised and not is_superseded(name, names[room]):
            yield Incident(kind=Kind.TECHNICAL, room=room, happened_at=now, raised_at=now, summary=words, fault=name)
    for (room, name), alert in raised.items():
        if is_superseded(name, names[room]):
            yield Entry(alert_id=alert.id, at=now, action=Action.RESOLVED, outcome=Outcome.CLEARED, words=GOT_WORSE)
        elif (room, name) not in faults:
            if is_over(room, name):
                yield Entry(alert_id=alert.id, at=now, action=Action.RESOLVED, outcome=Outcome.CLEARED)
        elif faults[room, name] != alert.fault_words and len(alert.history) < MOST_ENTRIES:
            yield Entry(
                alert_id=alert.id, at=_after_its_notes(alert, now), action=Action.NOTED, words=faults[room, name]
            )


def _after_its_notes(alert: Alert, now: datetime) -> datetime:
    """The latest note says what is wrong. One from while the clock ran ahead must not hide those that follow it."""
    notes = (entry for entry in alert.history if entry.action is Action.NOTED)
    return max([now, *(note.at + timedelta(milliseconds=1) for note in notes)])
