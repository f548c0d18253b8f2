"""The floor plane: the sensor's own where it is believable, otherwise learnt from where people stand."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from riskmon.samples import Floats, Joint
from riskmon.signals import angle_deg, unit

ANKLE_HEIGHT_M = 0.08
CELL_M = 0.25  # Each patch of floor has one vote, so hours at the basin do not outweigh the rest of the room.
MAX_CELLS = 400
FOOT_ERROR_M = 0.04
AXIS_ERROR = math.radians(4)
SURE_CELLS = 15
SETTLED_LOOKS, REFIT_S = 40, 3.0  # By then, one more look at a known patch hardly moves the plane.
STOOL_M = 0.5  # Nobody stands on anything higher.
KNOCKED_S = 0.25
MISFIT_M = 0.2  # Standing feet this far off the plane, in several places, mean that the plane is wrong.

_HIPS = [Joint.HIP_LEFT, Joint.HIP_RIGHT]
_KNEES = [Joint.KNEE_LEFT, Joint.KNEE_RIGHT]
_ANKLES = [Joint.ANKLE_LEFT, Joint.ANKLE_RIGHT]
_SHOULDERS = [Joint.SHOULDER_LEFT, Joint.SHOULDER_RIGHT]
_LIMBS = np.array([_SHOULDERS, _HIPS, _KNEES, _ANKLES])


@dataclass(frozen=True, eq=False)
class Floor:
    """A plane in the sensor's axes. `normal` is a unit vector pointing up."""

    normal: Floats
    sensor_height_m: float

    @classmethod
    def from_plane(cls, plane: tuple[float, float, float, float]) -> Self | None:
        """The sensor's plane, or None for the zeros and nonsense that it gives when it sees no floor."""
        a, b, c, d = plane
        length = math.hypot(a, b, c)
        if not (0.5 < length < 2 and b / length > 0.3 and 0.1 < d / length < 5):
            return None
        return cls(np.array([a, b, c]) / length, d / length)

    @classmethod
    def through(cls, point: Floats, normal: Floats) -> Self:
        normal = unit(normal)
        return cls(normal, -float(point @ normal))

    def height(self, points: Floats) -> Floats:
        """Signed, so that a joint below a misjudged floor does not look raised."""
        return points @ self.normal + self.sensor_height_m

    def level(self, points: Floats) -> Floats:
        """Points in the room's axes: x and z along the floor, y the height above it."""
        levelled: Floats = points @ self._axes
        levelled[..., 1] += self.sensor_height_m
        return levelled

    def level_point(self, point: Sequence[float]) -> tuple[float, float, float]:
        """The same for one point, without numpy's overhead."""
        (x, y, z), (left, up, ahead) = point, self._rows
        return (
            x * left[0] + y * left[1],
            x * up[0] + y * up[1] + z * up[2] + self.sensor_height_m,
            x * ahead[0] + y * ahead[1] + z * ahead[2],
        )

    def unlevel(self, points: Floats) -> Floats:
        """From the room's axes back to the sensor's."""
        from_sensor: Floats = points - np.array([0, self.sensor_height_m, 0])
        return from_sensor @ self._axes.T

    def level_columns(self, points: Floats) -> Floats:
        """The same as `level` for 3 x N points, which is quicker for many."""
        levelled: Floats = self._axes.T @ points
        levelled[1] += self.sensor_height_m
        return levelled

    @property
    def plane(self) -> tuple[float, float, float, float]:
        a, b, c = self.normal.round(4).tolist()
        return a, b, c, round(self.sensor_height_m, 3)

    @cached_property
    def _rows(self) -> list[list[float]]:
        return list(self._axes.T.tolist())

    @cached_property
    def _axes(self) -> Floats:
        left, ahead = _along(self.normal)
        return np.array([left, self.normal, ahead]).T


@dataclass(frozen=True, slots=True, eq=False)
class _Stance:
    """What one look at someone with their feet down says about the floor."""

    sole: Floats
    up: Floats
    standing: bool

    @property
    def cell(self) -> tuple[int, ...]:
        return tuple(int(value // CELL_M) for value in self.sole.tolist()[::2])


class FloorFinder:
    """Keeps the best floor there is, with no calibration step.

    A standing body's axis gives a first plane at once, but a few degrees of error become half a metre
    across a room. So the axis is only a prior, and feet take over as the walked area grows.
    """

    def __init__(self) -> None:
        self.floor: Floor | None = None
        self._offered: Floor | None = None
        self._suggested: Floor | None = None
        self._refuted: Floor | None = None
        self._learnt: Floor | None = None
        self._soles: dict[tuple[int, ...], Floats] = {}
        self._axes: deque[Floats] = deque(maxlen=100)
        self._misfits: deque[_Stance] = deque(maxlen=12)
        self._misfit_s = self._next_look_s = self._fitted_s = -math.inf

    @property
    def is_sure(self) -> bool:
        """Whether the floor comes from the sensor, or from feet all over the room."""
        return self._offered is not None or len(self._soles) >= SURE_CELLS

    def restore(self, floor: Floor, *, is_sure: bool) -> None:
        """Start from a floor that was learnt before. Feet refine it, or refute it."""
        self.floor = self._learnt = floor
        if is_sure:
            soles = floor.unlevel(np.array([(x, 0, z) for x in np.linspace(-1.5, 1.5, 4) for z in range(1, 5)]))
            self._soles = {_Stance(sole, floor.normal, True).cell: sole for sole in soles}

    def turn(self, before: Floor, rotation: Floats) -> None:
        """Follow a knock. The sensor's own plane is not believed again until that has changed too."""
        self.floor = self._learnt = Floor(rotation @ before.normal, before.sensor_height_m)
        if not _alike(self.floor, before):
            self._refuted = before
        self._offered, self._soles = None, {}
        self._axes = deque([self.floor.normal] * 20, maxlen=100)
        self._misfits.clear()

    def suggest(self, floor: Floor | None) -> None:
        """Take a plane found in depth, unless the sensor has one of its own."""
        if floor is not None and self._offered in (None, self._suggested):
            self._suggested = floor
            self.offer(floor)

    def offer(self, floor: Floor | None) -> None:
        """Take a sensor's plane. The last good one is kept while the sensor has none."""
        if floor is not None and not (self._refuted and _alike(floor, self._refuted)):
            self.floor = self._offered = floor

    def is_due(self, t: float) -> bool:
        """Whether `observe` would look now."""
        return t >= self._next_look_s

    def observe(self, t: float, steady: Sequence[Floats], sinking: Sequence[Floats] = ()) -> None:
        """Check the floor against whoever stands on it, and learn it from those who are not on their way down."""
        if not self.is_due(t) or not (steady or sinking):
            return
        for joints, learning in (*product(steady, [True]), *product(sinking, [False])):
            stance = _stance(joints, self.floor)
            if stance and stance.standing:
                self._check(t, stance)
                if learning and not (self._misfits and self.is_sure):
                    self._learn(t, stance)
            elif stance and learning and not self._soles and not self._learnt:
                self._learnt = Floor.through(stance.sole, stance.up)
        self.floor = self._offered or self._learnt
        self._next_look_s = t + (
            0.0 if len(self._axes) < 5 or self._misfits else 0.09 if len(self._axes) < 20 else 0.24
        )

    def _check(self, t: float, stance: _Stance) -> None:
        """Start again if the sensor was knocked, or took the bed for the floor."""
        if self.floor is None or abs(self.floor.height(stance.sole)) < MISFIT_M:
            self._misfits.clear()
            return
        if not self._misfits:
            self._misfit_s = t
        if t - self._misfit_s >= KNOCKED_S and (rotation := _knock_behind(stance, self.floor)) is not None:
            self.turn(self.floor, rotation)
            return
        if not self._misfits or math.dist(stance.sole, self._misfits[-1].sole) > CELL_M / 4:
            self._misfits.append(stance)
        # Someone on a step stool misfits too, but stays in one place.
        if len(self._misfits) == self._misfits.maxlen and len({s.cell for s in self._misfits}) >= 4:
            self._refuted, self._offered = self._offered, None
            self._soles = {s.cell: s.sole for s in self._misfits}
            self._axes.clear()
            self._axes.extend(s.up for s in self._misfits)
            self._misfits.clear()
            self._learnt = _fit(np.array(list(self._soles.values())), np.array(self._axes))

    def _learn(self, t: float, stance: _Stance) -> None:
        toppling = len(self._axes) >= 5 and self._learnt and stance.up @ self._learnt.normal < 0.96
        if toppling:
            return
        is_settled = (cell := stance.cell) in self._soles and len(self._axes) >= SETTLED_LOOKS
        known = self._soles.pop(cell, stance.sole)
        self._soles[cell] = known + 0.2 * (stance.sole - known)
        if len(self._soles) > MAX_CELLS:
            del self._soles[next(iter(self._soles))]
        self._axes.append(stance.up)
        if self._offered is None and not (is_settled and t - self._fitted_s < REFIT_S):
            self._fitted_s = t
            self._learnt = _fit(np.array(list(self._soles.values())), np.array(self._axes))


def _stance(joints: Floats, floor: Floor | None) -> _Stance | None:
    """Judged from the body's shape alone, since the floor may be unknown or wrong."""
    limbs = joints.take(_LIMBS, axis=0)
    shoulder, hip, knee, ankle = middles = (limbs[:, 0] + limbs[:, 1]) / 2
    places = middles.tolist()
    if math.isnan(length := sum(map(math.dist, places, places[1:]))):
        return None
    standing = math.dist(places[0], places[-1]) > max(0.95 * length, 0.8)
    up = unit(shoulder - ankle if standing else shoulder - hip + knee - ankle)
    # A sensor is mounted roughly unrolled, looking between a little up and steeply down.
    if abs(up[0]) > 0.35 or not -25 < math.degrees(math.atan2(-up[2], up[1])) < 60:
        return None
    if (hip - ankle) @ up < 0.25:  # Sitting up in bed says nothing about the floor.
        return None
    ankles = limbs[-1]
    lower = ankles[(ankles @ (floor.normal if floor else up)).argmin()]
    return _Stance(lower - ANKLE_HEIGHT_M * up, up, standing)


def _knock_behind(stance: _Stance, floor: Floor) -> Floats | None:
    """The turn of the sensor that would put these feet on the floor, unless they may be on a stool."""
    height_m, reach_m = float(floor.height(stance.sole)), math.hypot(*stance.sole)
    if reach_m <= floor.sensor_height_m or angle_deg(stance.up, floor.normal) > 30:
        return None
    outward = unit(stance.sole - (stance.sole @ floor.normal) * floor.normal)
    turn = math.asin((height_m - floor.sensor_height_m) / reach_m) + math.asin(floor.sensor_height_m / reach_m)
    spin = np.outer(floor.normal, outward) - np.outer(outward, floor.normal)
    rotation: Floats = np.eye(3) + math.sin(turn) * spin + (1 - math.cos(turn)) * spin @ spin
    # How far the turn would straighten the body, from -1 to 1. A floor that is merely too high leaves it straight.
    lean_deg = angle_deg(stance.up, floor.normal)
    gain = (lean_deg - angle_deg(stance.up, rotation @ floor.normal)) / max(math.degrees(abs(turn)), 1)
    return rotation if gain > (0.5 if 0 < height_m < STOOL_M else -0.5) else None


def _fit(soles: Floats, axes: Floats) -> Floor:
    """Least squares over the soles, pulled towards the body axis, with outliers weighted down."""
    prior = unit(np.sort(axes, axis=0)[len(axes) // 2])
    across, along = _along(prior)
    centre = soles.mean(axis=0)
    design = np.ones((len(soles), 3))
    design[:, 0], design[:, 1] = (soles - centre) @ across, (soles - centre) @ along
    rise = (soles - centre) @ prior
    stiffness = np.diag([1.0, 1.0, 0.0]) * (FOOT_ERROR_M / AXIS_ERROR) ** 2
    weights = np.ones(len(soles))
    for _ in range(3):
        weighted = design.T * weights
        solution = np.linalg.solve(weighted @ design + stiffness, weighted @ rise)
        weights = 1 / (1 + ((rise - design @ solution) / (2 * FOOT_ERROR_M)) ** 2)
    return Floor.through(centre + solution[2] * prior, prior - solution[0] * across - solution[1] * along)


def _along(up: Floats) -> tuple[Floats, Floats]:
    """Left and ahead, at right angles to `up`. Written out, since numpy's cross product is slow for one vector."""
    x, y, z = up.tolist()
    flat = math.hypot(x, y) or 1.0
    return np.array([y / flat, -x / flat, 0.0]), np.array([-x * z / flat, -y * z / flat, flat])


def _alike(one: Floor, other: Floor) -> bool:
    return abs(one.sensor_height_m - other.sensor_height_m) < 0.1 and float(one.normal @ other.normal) > 0.999
