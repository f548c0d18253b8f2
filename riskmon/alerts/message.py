"""The words that a nurse reads."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from riskmon.events import EventKind
from riskmon.store import Alert

_HEADLINES = {EventKind.FALL: "Fall", EventKind.ON_FLOOR: "On the floor"}


@dataclass(frozen=True, slots=True)
class Message:
    """Plain text. The body repeats the title's facts, since some channels drop the title."""

    title: str
    body: str


def compose(alert: Alert, zone: tzinfo | None) -> Message:
    """The same alert always gives the same message, so that a receiver can tell a repeat by its id."""
    headline = f"{_HEADLINES[alert.kind]} in room {alert.room}"
    who = alert.resident.name if alert.resident else "no resident enrolled"
    lines = [
        f"{headline}: {who}",
        f"Time: {local_time(alert.happened_at, zone)}",
        f"Risk level: {alert.risk_level}",
        alert.evidence.summary,
        f"Alert {alert.id}",
    ]
    return Message(title=lines[0], body="\n".join(lines))


def local_time(moment: datetime, zone: tzinfo | None) -> str:
    """With the date, because a retried alert can arrive late. No zone means this PC's."""
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}"
