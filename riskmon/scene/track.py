"""One body's recent past, and what the scene has concluded about it."""

import math
from bisect import bisect_right
from collections import deque

import numpy as np

from riskmon.samples import Floats
from riskmon.scene.body import JITTER_M, UNDER_FLOOR_M, Bones, Pose, core_trust, measure_pose, outruns_gravity
from riskmon.scene.floor import ANKLE_HEIGHT_M, Floor
from riskmon.scene.hidden import guess_trunk
from riskmon.scene.plan import BodyKind
from riskmon.scene.skeleton import ANKLES, KNEES, TRACKED, Point, Skeleton, centre, hips_of, shoulders_of

HISTORY_S = 12.0
MAX_FRAMES = 1500
LOST_AFTER_S = 0.35  # Longer than this without a fresh skeleton is a gap, not a dropped frame.
SINKING_M, TOPPLING_MPS = 0.1, 0.6
TOPPLE_S = 0.6
AWAY_S = 2.0
FLOOR_ERROR_M = 0.6  # Feet any further under the floor belong to a reflection.
PLANTED_M = 0.25  # Feet this far below the hips, and half as far below the knees, are resting on the floor.


class Track:
    seen_s: float
    latest: Skeleton
    points: list[Point]
    """The latest joints, with a hidden trunk guessed."""
    joints_trust: list[float]
    fit: float
    """How well the latest skeleton has this body's shape, from 0 to 1, wherever the floor may be."""
    pose: Pose | None
    """That of the latest skeleton, once it is measured."""

    def __init__(self, number: int, t: float, first: Skeleton) -> None:
        self.number, self.began_s, self.bones = number, t, Bones()
        self.entered_s = t
        """When it began, or was found again after being away."""
        self.times: deque[float] = deque(maxlen=MAX_FRAMES)
        self.skeletons: deque[Floats] = deque(maxlen=MAX_FRAMES)
        """With a hidden trunk guessed, and in the sensor's axes so that a better floor also corrects the past."""
        self.poses: deque[Pose] = deque(maxlen=MAX_FRAMES)
        """Those of the skeletons that could be measured against a floor."""
        self.watched_s = 0.0
        """For how long it has been in view, without the gaps."""
        self.hidden_s: float | None = None
        """Since when the hips have been hidden, while the rest was seen."""
        self.kind = BodyKind.PERSON
        self.twin: Track | None = None
        """The track that this one mirrors, or is mirrored by."""
        self.is_leaving = False
        """Whether it is walking out over an edge of the view, or through a door."""
        self.crumpled_s = -math.inf
        """When its skeleton was last distorted by that."""
        self.toppled_s = -math.inf
        """When it was last seen pitching over."""
        self.is_from_bed = False
        """Whether it has lain in the bed. Visitors only sit on it."""
        self.held = False
        """Set while the person may be down: they have not left the room just because they vanished."""
        self._hanging_m: float | None = None
        self._toppling_mps = 0.0
        self._keep(t, first, first.joints)

    @property
    def is_toppling(self) -> bool:
        """Whether it was pitching over when last seen, or just before."""
        return self.seen_s - self.toppled_s < TOPPLE_S

    def is_lost(self, now: float) -> bool:
        return now - self.seen_s > LOST_AFTER_S

    def pose_before(self, seconds: float) -> Pose:
        """The latest pose that is this much older than the last, or else the first."""
        until_s = self.poses[-1].t - seconds
        for pose in reversed(self.poses):  # What is asked for is recent, and a deque is slow to bisect.
            if pose.t <= until_s:
                break
        return pose

    def since(self, start_s: float) -> tuple[Floats, Floats]:
        """Times and skeletons from `start_s` to the last that had a trunk; at least one."""
        times = np.array(self.times)
        end = max(bisect_right(times, self.poses[-1].t), 1) if self.poses else len(times)
        first = min(int(np.searchsorted(times, start_s)), end - 1)
        return times[first:end], np.array(list(self.skeletons)[first:end])

    def add(self, t: float, skeleton: Skeleton, floor: Floor | None) -> bool:
        """Keep a skeleton, unless it repeats the last exactly, as a tracker that has lost someone does."""
        joints = skeleton.joints
        if t <= self.seen_s or joints.tobytes() == self.latest.joints.tobytes():
            return False
        if t - self.seen_s > AWAY_S:
            self.entered_s = t
        step_s = min(t - self.seen_s, LOST_AFTER_S)
        self.watched_s += step_s
        self._note_hidden(t, skeleton)
        if floor and not (skeleton.hip and skeleton.shoulder):
            joints = guess_trunk(joints, self.skeletons[-1], floor, self._hanging_m, self._toppling_mps * step_s)
        self._keep(t, skeleton, joints)
        return True

    def measure(self, floor: Floor | None, *, is_sure: bool = True) -> None:
        """Set the latest skeleton against the floor and against gravity, and learn the body's size from it."""
        if floor and not is_sure and self.kind.is_person and not self.bones.has_stood:
            floor = _under_own_feet(floor, self.latest)
        if floor and (pose := self._posed(floor)):
            before = self.poses[-1] if self.poses else pose
            has_dropped = before.shoulder_m - pose.shoulder_m > JITTER_M
            if has_dropped and outruns_gravity(before, pose, self.pose_before(0.7).shoulder_m):
                pose, self.joints_trust = pose._replace(trust=0.0), [0.0] * len(self.joints_trust)
            self.pose = pose
            self.poses.append(pose)
            while self.poses[0].t < pose.t - HISTORY_S:
                self.poses.popleft()
        if self.latest.hip:
            self.bones.learn(self.seen_s, self.latest, standing=bool(self.pose and self.pose.is_upright))

    def turn(self, after_s: float, rotation: Floats) -> None:
        """Turn the skeletons up to `after_s` as the sensor was turned, and drop those from while it was turning."""
        rows = [*zip(self.times, self.skeletons, strict=True)]
        self.times.clear()
        self.skeletons.clear()
        for t, joints in rows:
            if t <= after_s or t == self.seen_s:
                self.times.append(t)
                self.skeletons.append(joints @ rotation.T if t <= after_s else joints)
        self.points = self.skeletons[-1].tolist()
        while len(self.poses) > 1 and self.poses[-1].t > after_s:
            self.poses.pop()

    def _keep(self, t: float, skeleton: Skeleton, joints: Floats) -> None:
        self.seen_s, self.latest = t, skeleton
        self.points = skeleton.points if joints is skeleton.joints else joints.tolist()
        self.joints_trust = self.bones.trust(skeleton)
        self.fit = core_trust(self.joints_trust, skeleton)
        self.pose = None
        self.times.append(t)
        self.skeletons.append(joints)
        while self.times[0] < t - HISTORY_S:
            self.times.popleft()
            self.skeletons.popleft()

    def _posed(self, floor: Floor) -> Pose | None:
        latest, trust = self.latest, self.fit
        shoulder = latest.shoulder or centre(shoulders_of(self.points))
        hip = latest.hip or centre(hips_of(self.points))
        if shoulder is None or hip is None:
            return None
        heights = floor.height(self.skeletons[-1]).tolist()
        if (lowest_m := min(heights)) < UNDER_FLOOR_M or math.isnan(lowest_m):
            for joint in [joint for joint, height_m in enumerate(heights) if height_m < UNDER_FLOOR_M]:
                self.joints_trust[joint] = 0.0
            trust = core_trust(self.joints_trust, latest)
        size = latest.size / self.bones.size
        return measure_pose(self.seen_s, floor.level_point(shoulder), floor.level_point(hip), heights, trust, size)

    def _note_hidden(self, t: float, skeleton: Skeleton) -> None:
        """Note how the hips or the shoulders were moving as they went out of sight."""
        if skeleton.hip:
            self.hidden_s = self._hanging_m = None
        elif self.hidden_s is None:
            self.hidden_s = t
            if self.poses and self.pose_before(0.7).hip_m - self.poses[-1].hip_m > SINKING_M:
                self._hanging_m = 0.85 * self.bones.trunk_m
        if skeleton.shoulder:
            self._toppling_mps = 0.0
        elif self.poses and not self._toppling_mps:
            earlier, last = self.pose_before(0.2), self.poses[-1]
            speed_mps = (earlier.shoulder_m - last.shoulder_m) / max(last.t - earlier.t, 0.1)
            self._toppling_mps = min(speed_mps, 2.0) * (speed_mps > TOPPLING_MPS)


def _under_own_feet(floor: Floor, skeleton: Skeleton) -> Floor:
    """Lower the floor to planted feet that are beneath it. One learnt from a few steps elsewhere can be far out."""
    if skeleton.hip is None or any(skeleton.states[joint] < TRACKED for joint in (*KNEES, *ANKLES)):
        return floor
    feet_m = float(floor.height(skeleton.joints[ANKLES, :]).max())
    hip_m, *knees_m = floor.height(np.array([skeleton.hip, *skeleton.joints[KNEES, :]])) - feet_m
    if not -FLOOR_ERROR_M < feet_m < 0 or hip_m < PLANTED_M or min(knees_m) < PLANTED_M / 2:
        return floor
    return Floor(floor.normal, floor.sensor_height_m + ANKLE_HEIGHT_M - feet_m)
