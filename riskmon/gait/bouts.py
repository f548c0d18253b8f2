"""Finds straight walks in one person's continuous stream, leaving out stops, turns, gaps and distorted skeletons."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from riskmon.samples import Floats, Joint
from riskmon.scene.floor import Floor
from riskmon.signals import unit

WAYPOINT_M = 0.15
STALL_S = 3.5  # No waypoint for this long ends a bout. At 0.06 m/s one comes every 2.5 s.
PAUSE_S, PAUSE_TIMES = 1.2, 3
"""Within a bout, a wait for the next waypoint is a stop if it is this long, and so many times their usual."""
GAP_S = 0.5
JUMP_M = 0.8
LONGEST_S = 40.0
MAX_FRAMES = 2500
BEND_M = 0.3  # A path that strays this far from a straight line has turned.
TURN_M = 0.25  # Left out on either side of a turn.
TURN_DEG = 25.0
SHORTEST_M = 0.9
_PELVIS = Joint.SPINE_BASE


@dataclass(frozen=True, slots=True, eq=False)
class Stretch:
    """A straight piece of walking, with joints in the room's axes and the scene's trust in each."""

    t: Floats
    joints: Floats
    trust: Floats
    alone: bool
    """Whether nobody else was within arm's reach."""


class BoutFinder:
    """Drops a waypoint each time the pelvis has moved on. A bout lasts for as long as they keep coming."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._skeletons: list[Floats] = []
        self._trust: list[Sequence[float]] = []
        self._alone: list[bool] = []
        self._waypoints: list[int] = []
        self._anchor = [math.nan] * 3

    def heading(self, floor: Floor) -> Floats | None:
        """The way that they are walking just now, in the room's axes. None while they start, stand or turn."""
        if len(self._waypoints) < 5 or self._times[-1] - self._times[self._waypoints[-1]] > PAUSE_S:
            return None
        pelvis = (self._skeletons[self._waypoints[back]][_PELVIS].tolist() for back in (-5, -3, -1))
        (x0, _, z0), (x1, _, z1), (x2, _, z2) = map(floor.level_point, pelvis)
        turn = math.remainder(math.atan2(x2 - x1, z2 - z1) - math.atan2(x1 - x0, z1 - z0), math.tau)
        shorter_m = min(math.hypot(x1 - x0, z1 - z0), math.hypot(x2 - x1, z2 - z1))
        if shorter_m < WAYPOINT_M or abs(math.degrees(turn)) > TURN_DEG:
            return None
        return unit(np.array([x2 - x0, 0, z2 - z0]))

    def add(self, t: float, joints: Floats, trust: Sequence[float], floor: Floor, *, alone: bool) -> list[Stretch]:
        """Add a skeleton, and return the stretches of any bout that it ends."""
        pelvis = joints[_PELVIS].tolist()
        if math.isnan(pelvis[0]):
            return []
        moved_m = math.dist(pelvis, self._anchor)
        broken = moved_m > JUMP_M or len(self._times) >= MAX_FRAMES
        stretches = self._close(floor) if broken else self.wait(t, floor)
        if not self._times or moved_m >= WAYPOINT_M:
            self._waypoints.append(len(self._times))
            self._anchor = pelvis
        self._times.append(t)
        self._skeletons.append(joints)
        self._trust.append(trust)
        self._alone.append(alone)
        return stretches

    def wait(self, now: float, floor: Floor) -> list[Stretch]:
        """Let time pass, and return the stretches of any bout that is now over."""
        times = self._times
        if times and (
            now - times[-1] > GAP_S or now - times[self._waypoints[-1]] > STALL_S or now - times[0] > LONGEST_S
        ):
            return self._close(floor)
        return []

    def _close(self, floor: Floor) -> list[Stretch]:
        times, skeletons, trusts, alone, waypoints = (
            self._times,
            self._skeletons,
            self._trust,
            self._alone,
            self._waypoints,
        )
        self._times, self._skeletons, self._trust, self._alone, self._waypoints = [], [], [], [], []
        if len(waypoints) * WAYPOINT_M < SHORTEST_M:
            return []
        t, joints, trust = np.array(times), floor.level(np.array(skeletons)), np.array(trusts)
        pieces = (
            slice(run[first], run[last] + 1)
            for run in _between_stops(t, waypoints)
            for first, last in _straight_pieces(joints[run, _PELVIS][:, ::2])
        )
        return [Stretch(t[piece], joints[piece], trust[piece], all(alone[piece])) for piece in pieces]


def _between_stops(t: Floats, waypoints: list[int]) -> Iterator[list[int]]:
    """Standing is no part of a walk. Someone who walks into or out of view does not stand, and each step counts."""
    usual_s = float(np.median(waits_s := np.diff(t[waypoints])))
    stops = np.flatnonzero(waits_s[1:] > max(PAUSE_S, PAUSE_TIMES * usual_s)) + 1
    for first, last in pairwise([0, *stops.tolist(), len(waypoints) - 1]):
        run = waypoints[first : last + 1]
        run[0] = max(run[0], int(np.searchsorted(t, t[run[1]] - 2 * usual_s)))
        if last == len(waypoints) - 1 and t[-1] - t[run[-1]] < 2 * usual_s:
            run.append(len(t) - 1)
        yield run


def _straight_pieces(path: Floats) -> Iterator[tuple[int, int]]:
    margin, end = round(TURN_M / WAYPOINT_M), len(path) - 1
    for first, last in pairwise([0, *_corners(path, 0, end), end]):
        first, last = first + margin * (first > 0), last - margin * (last < end)
        if first < last and math.dist(path[first], path[last]) >= SHORTEST_M:
            yield first, last


def _corners(path: Floats, first: int, last: int) -> list[int]:
    """Ramer-Douglas-Peucker, with distance to the segment, so that doubling back is a corner too."""
    chord, offsets = path[last] - path[first], path[first : last + 1] - path[first]
    along = np.clip(offsets @ chord / max(chord @ chord, 1e-9), 0, 1)
    astray = np.linalg.norm(offsets - along[:, None] * chord, axis=1)
    if astray.max() < BEND_M:
        return []
    corner = first + int(astray.argmax())
    return [*_corners(path, first, corner), corner, *_corners(path, corner, last)]
