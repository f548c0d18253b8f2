"""What the store holds. Times are aware datetimes in UTC."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from riskmon.events import EventKind, Evidence
from riskmon.levels import RiskLevel


@dataclass(frozen=True, slots=True)
class Resident:
    """`room` is None once someone else has been given their room."""

    id: str
    name: str
    room: str | None


class AlertState(StrEnum):
    """Where an alert stands with the staff. Whether it has been delivered is tracked apart."""

    RAISED = "raised"


@dataclass(frozen=True, slots=True)
class Alert:
    """A call for a nurse. `resident` is whoever had the room when it was raised, if anyone did.

    `sent` counts the channels that have taken it, and `unsent` those that it is still owed to.
    """

    id: str
    kind: EventKind
    state: AlertState
    room: str
    resident: Resident | None
    happened_at: datetime
    raised_at: datetime
    risk_level: RiskLevel
    evidence: Evidence
    sent: int
    unsent: int
