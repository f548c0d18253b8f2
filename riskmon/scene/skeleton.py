"""One skeleton from a tracker, measured once for everything that reads it."""

import math
from collections.abc import Sequence
from itertools import filterfalse
from operator import itemgetter, truediv
from typing import NamedTuple, TypeAlias

import numpy as np

from riskmon.samples import Body, Floats, Joint

Point: TypeAlias = Sequence[float]

HEAD = (Joint.HEAD, Joint.NECK)
SHOULDERS = (Joint.SPINE_SHOULDER, Joint.SHOULDER_LEFT, Joint.SHOULDER_RIGHT)
HIPS = (Joint.SPINE_BASE, Joint.HIP_LEFT, Joint.HIP_RIGHT)
KNEES = (Joint.KNEE_LEFT, Joint.KNEE_RIGHT)
ANKLES = (Joint.ANKLE_LEFT, Joint.ANKLE_RIGHT)
MAIN_JOINTS = (*HEAD, *SHOULDERS, *HIPS, *KNEES)

NOT_TRACKED, INFERRED, TRACKED = range(3)
_ALL_TRACKED = [TRACKED] * len(Joint)
_FURTHEST_M = 100.0

BONES = (  # The joint that a wrong length is blamed on, the other end, and the length in an adult of 1.68 m.
    (Joint.HIP_LEFT, Joint.SHOULDER_LEFT, 0.47),
    (Joint.KNEE_LEFT, Joint.HIP_LEFT, 0.40),
    (Joint.ANKLE_LEFT, Joint.KNEE_LEFT, 0.39),
    (Joint.HIP_RIGHT, Joint.SHOULDER_RIGHT, 0.47),
    (Joint.KNEE_RIGHT, Joint.HIP_RIGHT, 0.40),
    (Joint.ANKLE_RIGHT, Joint.KNEE_RIGHT, 0.39),
    (Joint.SPINE_BASE, Joint.SPINE_SHOULDER, 0.49),
    (Joint.ELBOW_LEFT, Joint.SHOULDER_LEFT, 0.27),
    (Joint.WRIST_LEFT, Joint.ELBOW_LEFT, 0.235),
    (Joint.ELBOW_RIGHT, Joint.SHOULDER_RIGHT, 0.27),
    (Joint.WRIST_RIGHT, Joint.ELBOW_RIGHT, 0.235),
    (Joint.SHOULDER_LEFT, Joint.SHOULDER_RIGHT, 0.33),
)
_ENDS, _STARTS, _ADULT_M = zip(*BONES, strict=True)
_bone_ends, _bone_starts = itemgetter(*_ENDS), itemgetter(*_STARTS)
shoulders_of, hips_of = itemgetter(*SHOULDERS), itemgetter(*HIPS)


class Skeleton(NamedTuple):
    """In the sensor's axes, with every unusable joint as NaN."""

    body: Body
    joints: Floats
    points: list[Point]
    """The joints again, as plain numbers: for so few, those are much quicker."""
    states: list[int]
    shoulder: Point | None
    hip: Point | None
    lengths_m: list[float]
    """Of the `BONES`."""
    size: float
    """1 for an adult of 1.68 m. NaN if too few bones are known."""

    @property
    def has_legs(self) -> bool:
        """Whether the tracker sees a knee or an ankle, and is not just guessing at them."""
        return any(self.states[joint] >= TRACKED for joint in (*KNEES, *ANKLES))

    @property
    def has_feet(self) -> bool:
        return self.states[ANKLES[0]] >= TRACKED or self.states[ANKLES[1]] >= TRACKED

    @property
    def has_hips(self) -> bool:
        return any(self.states[joint] >= TRACKED for joint in HIPS)


def read_skeleton(body: Body) -> Skeleton | None:
    """None if there is neither a head, a trunk nor a knee to follow."""
    joints, states = body.joints.copy(), _ALL_TRACKED if body.tracking is None else body.tracking.tolist()
    if NOT_TRACKED in states or not _are_all_near(joints):
        usable = (np.abs(joints).max(axis=1) < _FURTHEST_M) * states
        joints, states = np.where(usable[:, None] > NOT_TRACKED, joints, np.nan), usable.tolist()
        if not any(states[joint] for joint in MAIN_JOINTS):
            return None
    points = joints.tolist()
    lengths_m = list(map(math.dist, _bone_ends(points), _bone_starts(points)))
    shares = sorted(filterfalse(math.isnan, map(truediv, lengths_m, _ADULT_M)))
    size = (shares[len(shares) // 2] + shares[(len(shares) - 1) // 2]) / 2 if len(shares) >= 3 else math.nan
    shoulder, hip = centre(shoulders_of(points)), centre(hips_of(points))
    return Skeleton(body, joints, points, states, shoulder, hip, lengths_m, size)


def _are_all_near(joints: Floats) -> bool:
    """A quick test, by one sum of squares. Any joint that is NaN or far off fails it."""
    return bool(np.vdot(joints, joints) < _FURTHEST_M**2)


def centre(points: Sequence[Point]) -> Point | None:
    """The median of those joints that are known, which shrugs off one that has jumped."""
    if len(points) == 3:
        a, b, c = points
        if not math.isnan(a[0] + b[0] + c[0]):
            return [middle(a[0], b[0], c[0]), middle(a[1], b[1], c[1]), middle(a[2], b[2], c[2])]
    known = [point for point in points if not math.isnan(point[0])]
    return [sum(axis) / len(known) for axis in zip(*known, strict=True)] if known else None


def middle(a: float, b: float, c: float) -> float:
    """The median of three."""
    if a > b:
        a, b = b, a
    return a if c < a else b if c > b else c
