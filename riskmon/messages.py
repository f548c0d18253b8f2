"""What a room has to say. The same messages go into its own database and, in a home, to the station.

Each can be filed twice, or in any order, to the same effect. Times are aware datetimes.
"""

import uuid
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Literal, Self, TypeAlias

from riskmon.choices import RiskLevel
from riskmon.events import Event, Evidence, Posture
from riskmon.figure import Figure
from riskmon.gait.rises import Rise
from riskmon.gait.tilt import Tilt
from riskmon.gait.walk import Walk

SYSTEM = "riskmon"
"""Who acts when no person does."""


def new_id() -> str:
    return str(uuid.uuid4())


class Kind(StrEnum):
    FALL = "fall"
    ON_FLOOR = "on_floor"
    NEAR_FALL = "near_fall"
    TECHNICAL = "technical"

    @property
    def words(self) -> str:
        special = {Kind.ON_FLOOR: "On the floor", Kind.TECHNICAL: "Technical problem"}
        return special.get(self, self.replace("_", " ").capitalize())


class Action(StrEnum):
    ACCEPTED = "accepted"
    RESOLVED = "resolved"
    GOT_UP = "got_up"
    NOTED = "noted"
    SENT_AGAIN = "sent_again"


class Outcome(StrEnum):
    INJURY = "fall_with_injury"
    NO_INJURY = "fall_without_injury"
    LOWERED = "lowered_on_purpose"
    FALSE_ALARM = "false_alarm"
    CLEARED = "cleared"
    """A technical fault that has ended."""

    @property
    def is_fall(self) -> bool:
        return self in (Outcome.INJURY, Outcome.NO_INJURY)

    @property
    def words(self) -> str:
        return self.replace("_", " ").capitalize()


@dataclass(frozen=True, slots=True, kw_only=True)
class Incident:
    """Something that happened. All but a near fall are alerts."""

    type: Literal["incident"] = "incident"
    id: str = field(default_factory=new_id)
    kind: Kind
    room: str
    resident_id: str | None = None
    happened_at: datetime
    raised_at: datetime
    summary: str
    risk_level: RiskLevel | None = None
    evidence: Evidence | None = None
    fault: str | None = None
    """For a technical alert, what has failed. A room has one open alert for each."""

    @property
    def by_hand(self) -> bool:
        """Whether it is a fall that was missed, and that a nurse logged afterwards."""
        return self.kind is Kind.FALL and self.evidence is None

    @classmethod
    def of(cls, event: Event, room: str, resident_id: str | None, now: datetime) -> Self:
        return cls(
            kind=Kind(event.kind),
            room=room,
            resident_id=resident_id,
            happened_at=now - timedelta(seconds=event.raised_s - event.at_s),
            raised_at=now,
            summary=event.evidence.summary,
            risk_level=event.risk_level,
            evidence=event.evidence,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One line in the history of an alert, from which its state is worked out."""

    type: Literal["entry"] = "entry"
    id: str = field(default_factory=new_id)
    alert_id: str
    at: datetime
    action: Action
    by: str = SYSTEM
    words: str = ""
    outcome: Outcome | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Measured:
    type: Literal["measured"] = "measured"
    resident_id: str
    at: datetime
    what: Walk | Tilt | Rise


@dataclass(frozen=True, slots=True, kw_only=True)
class Watched:
    """Of the few minutes from `at`, how long the sensor gave fresh frames, and how long someone was up."""

    type: Literal["watched"] = "watched"
    room: str
    resident_id: str | None
    at: datetime
    watched_s: float
    up_s: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Sketch:
    """Sent after its alert, so as never to hold that up, and once more with the seconds that followed."""

    type: Literal["sketch"] = "sketch"
    alert_id: str
    figure: Figure


@dataclass(frozen=True, slots=True, kw_only=True)
class Status:
    """How a room is now. Unlike the others it is worth nothing late, so it carries no time and is never queued."""

    type: Literal["status"] = "status"
    room: str
    resident_id: str | None = None
    watching: bool
    posture: Posture = Posture.OUT_OF_VIEW
    risk_level: RiskLevel | None = None
    """The one in use, which is above the standing one while the resident is unsteady."""


Message: TypeAlias = Incident | Entry | Measured | Watched | Sketch
