"""What a body can be and do, and so how far each joint of a skeleton can be trusted."""

import math
from collections import deque
from itertools import compress
from operator import itemgetter, truediv
from typing import NamedTuple

import numpy as np

from riskmon.samples import Joint
from riskmon.scene.plan import Place
from riskmon.scene.skeleton import ANKLES, BONES, HEAD, HIPS, INFERRED, KNEES, TRACKED, Point, Skeleton

GRAVITY_MPS2 = 9.8
JITTER_M, JITTER_MPS = 0.03, 1.5
UNDER_FLOOR_M = -0.25
INFERRED_TRUST = 0.6
BODY_OVER_TOP = 0.81  # Ankle to shoulder, as a share of the top of a standing shape in depth.
STRETCH = (0.2, 0.55)
"""A bone that is off its length by the first share is trusted in full, and by the second not at all."""
SOUND = 0.6
"""The trust from which a skeleton is taken for what the body did."""
WHOLE = 0.9
"""The trust, and the share of its own size, from which a skeleton is not distorted at all."""

_core = itemgetter(*HIPS, Joint.SHOULDER_LEFT, *KNEES)


class Pose(NamedTuple):
    """One skeleton in the room's axes. The place is that of the middle of the trunk."""

    t: float
    x_m: float
    z_m: float
    head_m: float
    shoulder_m: float
    hip_m: float
    tilt_deg: float
    """Of the trunk, from the vertical."""
    on_all_fours: bool
    trust: float
    size: float
    """As a share of this body's own size. NaN if that is not known."""

    @property
    def place(self) -> Place:
        return self.x_m, self.z_m

    @property
    def is_upright(self) -> bool:
        return self.tilt_deg < 40 and self.hip_m > 0.65

    @property
    def is_lying(self) -> bool:
        return self.tilt_deg > 55 and self.head_m < 1.1

    @property
    def is_whole(self) -> bool:
        return self.trust >= WHOLE and not self.size < WHOLE


class Bones:
    """One body's own lengths, learnt from its skeletons. Once it has stood, only standing ones count."""

    def __init__(self) -> None:
        self.size = math.nan
        """Trackers shrink people who lie, so this is the size of its larger skeletons."""
        self.has_stood = False
        self._lengths_m = [math.nan] * len(BONES)
        self._kept: deque[list[float]] = deque(maxlen=25)
        self._sizes: deque[float] = deque(maxlen=25)
        self._next_s = -math.inf

    @property
    def body_m(self) -> float:
        """Ankle to shoulder along the bones."""
        return sum(self._lengths_m[:6]) / 2

    @property
    def trunk_m(self) -> float:
        return BONES[6][2] if math.isnan(self._lengths_m[6]) else self._lengths_m[6]

    def learn(self, t: float, skeleton: Skeleton, *, standing: bool) -> None:
        if standing and not self.has_stood:
            self.has_stood, self._next_s = True, t
            self._kept.clear()
            self._sizes.clear()
        if t < self._next_s or standing < self.has_stood or math.isnan(skeleton.size):
            return
        self._next_s = t + (0.03 if len(self._kept) < 5 else 0.3 if len(self._kept) < 15 else 1.0)
        self._kept.append(skeleton.lengths_m)
        self._sizes.append(skeleton.size)
        ordered = np.sort(self._kept, axis=0)  # NaN sorts last.
        self._lengths_m = ordered[np.isfinite(ordered).sum(axis=0) // 2, np.arange(len(BONES))].clip(min=0.01).tolist()
        self.size = max(sorted(self._sizes)[len(self._sizes) * 3 // 4], 0.01)

    def trust(self, skeleton: Skeleton) -> list[float]:
        """For each joint, from 0 to 1: whether the tracker saw it, and whether its bone has kept its length."""
        states = skeleton.states
        trust = [1.0] * len(states)
        if states.count(TRACKED) < len(states):
            trust = [1.0 if state > INFERRED else INFERRED_TRUST * state for state in states]
        full, none = STRETCH
        for bone, share in enumerate(map(truediv, skeleton.lengths_m, self._lengths_m)):
            if (stretch := abs(share - 1)) > full:
                trust[BONES[bone][0]] *= max(none - stretch, 0) / (none - full)
        return trust


def core_trust(joints_trust: list[float], skeleton: Skeleton) -> float:
    """The mean trust of the trunk and thighs. A joint that is hidden is not held against the rest."""
    seen: list[float] = list(compress(_core(joints_trust), _core(skeleton.states)))
    return sum(seen) / len(seen) if seen else INFERRED_TRUST


def measure_pose(t: float, shoulder: Point, hip: Point, heights: list[float], trust: float, size: float) -> Pose:
    """From the middle of the shoulders and of the hips in the room's axes, and the height of every joint."""
    head_m = shoulder[1] if math.isnan(heights[HEAD[0]]) else heights[HEAD[0]]
    tilt_deg = from_vertical_deg(shoulder, hip)
    # Someone who squats or bends has their knees off the floor.
    is_level = 60 < tilt_deg < 115 and shoulder[1] < 0.75 and 0.28 < hip[1] < 0.65
    on_all_fours = is_level and all(-0.1 < heights[joint] < 0.2 for joint in (*KNEES, *ANKLES))
    x_m, z_m = (shoulder[0] + hip[0]) / 2, (shoulder[2] + hip[2]) / 2
    return Pose(t, x_m, z_m, head_m, shoulder[1], hip[1], tilt_deg, on_all_fours, trust, size)


def from_vertical_deg(top: Point, end: Point) -> float:
    """The angle of a limb or a trunk, in the room's axes."""
    return math.degrees(math.atan2(math.hypot(top[0] - end[0], top[2] - end[2]), top[1] - end[1]))


def outruns_gravity(before: Pose, now: Pose, from_m: float) -> bool:
    """Whether the shoulders dropped faster than they could have in a free fall from `from_m`."""
    fastest_mps = math.sqrt(2 * GRAVITY_MPS2 * max(from_m - before.shoulder_m, 0)) + JITTER_MPS
    step_s = now.t - before.t
    return before.shoulder_m - now.shoulder_m > fastest_mps * step_s + GRAVITY_MPS2 * step_s**2 / 2 + JITTER_M
