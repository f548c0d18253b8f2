"""What the monitor concludes, and the evidence that explains each conclusion."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from functools import cached_property

from riskmon.choices import RiskLevel


class EventKind(StrEnum):
    FALL = "fall"
    ON_FLOOR = "on_floor"
    NEAR_FALL = "near_fall"
    GETTING_UP = "getting_up"
    """Raised only by a monitor that was asked to watch for it."""

    @property
    def alerts(self) -> bool:
        """Whether a nurse is called. A near fall is only logged for the clinician."""
        return self in (EventKind.FALL, EventKind.ON_FLOOR)


class State(StrEnum):
    """What the resident is doing."""

    AWAY = "away"
    LYING = "lying"
    """On a bed or a sofa."""
    SEATED = "seated"
    STANDING = "standing"
    WALKING = "walking"
    ON_FLOOR = "on_floor"
    UNKNOWN = "unknown"

    @cached_property
    def is_upright(self) -> bool:
        return self in (State.STANDING, State.WALKING)

    @cached_property
    def is_resting(self) -> bool:
        return self in (State.LYING, State.SEATED, State.ON_FLOOR)

    @cached_property
    def is_in_room(self) -> bool:
        return self not in (State.AWAY, State.UNKNOWN)


@dataclass(frozen=True, slots=True)
class StateChange:
    at_s: float
    state: State


class Posture(StrEnum):
    """Of whoever in view is worst off, from the least to the most worrying."""

    OUT_OF_VIEW = "out of view"
    UP = "up"
    SEATED = "seated"
    LYING = "lying"
    ON_FLOOR = "on the floor"


class Process(IntEnum):
    """The five processes of Nizam, Mohd and Jamil 2018, by the paper's numbers."""

    ACQUIRE = 1
    MEASURE = 2
    HIGH_RISK = 3
    NORMAL = 4
    CONFIRM = 5


@dataclass(frozen=True, slots=True)
class Crossing:
    """A measured value that went past its limit. `name` ends in the unit, as in `drop_m`."""

    name: str
    value: float
    limit: float


@dataclass(frozen=True, slots=True)
class Evidence:
    """Why an event was raised. A value that could not be measured is None."""

    summary: str
    path: tuple[Process, ...]
    measured: dict[str, float | None]
    crossed: tuple[Crossing, ...]
    sensors: tuple[str, ...] = ("skeleton",)
    """Those that had a part in it: skeleton, wearable, depth."""


@dataclass(frozen=True, slots=True)
class Story:
    """What someone was doing before they went down, and where in the room, in words. None if it was not seen."""

    doing: str | None = None
    place: str | None = None


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened at `at_s` and was known at `raised_s`, both on the samples' clock."""

    kind: EventKind
    at_s: float
    raised_s: float
    risk_level: RiskLevel
    evidence: Evidence
    story: Story = Story()


@dataclass(frozen=True, slots=True)
class EventUpdate:
    """Later news of the event that happened at `about_s`, such as that the person got up."""

    about_s: float
    at_s: float
    words: str
    got_up: bool = False


@dataclass(frozen=True, slots=True)
class Dismissal:
    """A descent that looked like the start of a fall and raised nothing, with the reason in plain words."""

    at_s: float
    reason: str
    place: tuple[float, float] | None = None
    """On the room's plan."""


@dataclass(frozen=True, slots=True)
class SensorMoved:
    """The sensor was knocked or aimed elsewhere, so the floor and the room are being learnt again."""

    at_s: float
    words: str


class Fault(StrEnum):
    """What can be wrong with a room's sensors. Up to any underscore, a name is that of the part at fault."""

    SENSOR = "sensor"
    POOR_SENSOR = "sensor_poor"
    FLOOR = "floor"
    WEARABLE = "wearable"
    DOZING = "wearable_gaps"
    UNWORN = "wearable_unworn"
    ON_AN_ARM = "wearable_on_an_arm"

    @property
    def part(self) -> str:
        return self.partition("_")[0]


@dataclass(frozen=True, slots=True)
class Notice:
    """A fault has begun."""

    fault: Fault
    at_s: float
    words: str
