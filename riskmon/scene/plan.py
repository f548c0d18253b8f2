"""The room from above, as plain values that can be stored, sent and drawn. None of it is an image.

Places are in metres along the floor from under the sensor: x to its left, z ahead of it.
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TypeAlias

Place: TypeAlias = tuple[float, float]


class ZoneKind(StrEnum):
    BED = "bed"
    SEAT = "seat"
    FLOOR_BED = "floor_bed"
    """Only staff can mark one, since lying there raises nothing."""
    DOOR = "door"
    FURNITURE = "furniture"
    """Seen in depth, and not known to be lain or sat on."""
    BLIND_SPOT = "blind_spot"
    """Floor that furniture hides from the sensor."""
    FLOOR = "floor"
    """Marked by staff to overrule whatever was learnt there."""


@dataclass(frozen=True, slots=True)
class Zone:
    """A rectangle about a centre. Unturned, its width lies along x; `turn_deg` turns that side towards z."""

    kind: ZoneKind
    x_m: float
    z_m: float
    width_m: float
    length_m: float
    turn_deg: float = 0.0
    height_m: float | None = None
    """Of its surface, if that is known."""
    marked: bool = False
    """By staff, as opposed to learnt."""

    def outside_m(self, place: Place) -> float:
        """How far a place is beyond the nearest side. Negative inside."""
        cos, sin = math.cos(math.radians(self.turn_deg)), math.sin(math.radians(self.turn_deg))
        x, z = place[0] - self.x_m, place[1] - self.z_m
        return max(abs(x * cos + z * sin) - self.width_m / 2, abs(z * cos - x * sin) - self.length_m / 2)


@dataclass(frozen=True, slots=True)
class Marks:
    """The zones that staff drew. They hold only while the sensor keeps the `aim` that they were drawn under."""

    aim: str = ""
    zones: tuple[Zone, ...] = ()


class BodyKind(StrEnum):
    RESIDENT = "resident"
    PERSON = "person"
    """Anyone who is not known to be the resident."""
    ANIMAL = "animal"
    """Or anything else that is too small for a person."""
    REFLECTION = "reflection"
    OBJECT = "object"

    @cached_property
    def is_person(self) -> bool:
        return self in (BodyKind.RESIDENT, BodyKind.PERSON)


@dataclass(frozen=True, slots=True)
class Marker:
    """Where something that is tracked stands. `trust` runs from 0 to 1."""

    number: int
    kind: BodyKind
    x_m: float
    z_m: float
    trust: float


@dataclass(frozen=True, slots=True)
class Plan:
    aim: str
    """Names how the sensor is mounted. It changes when the sensor has moved."""
    view: tuple[Place, ...]
    """The outline of the floor on which a standing person is seen."""
    view_is_given: bool
    """Whether the driver says where its sight ends. If not, the outline grows as people are seen beyond it."""
    zones: tuple[Zone, ...]
    """Those in force, learnt and marked."""
    markers: tuple[Marker, ...]


@dataclass(frozen=True, slots=True)
class RoomMemory:
    """What the scene has learnt, to be kept across restarts."""

    aim: str
    plane: tuple[float, float, float, float]
    view: tuple[float, ...] = ()
    cells: tuple[tuple[str, int, int, float, float], ...] = ()
    """A zone's kind, a cell's column and row, the weight of the evidence, and a height."""
    is_sure: bool = True
    """Whether the floor is more than a guess from one person's stance."""
