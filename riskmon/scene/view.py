"""Where the sensor's sight ends."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from riskmon.samples import DepthFrame, Edge, FieldOfView
from riskmon.scene.floor import Floor
from riskmon.scene.plan import Place
from riskmon.scene.skeleton import HEAD, HIPS, SHOULDERS
from riskmon.scene.track import Track

NARROWEST = FieldOfView(width_deg=54, height_deg=43, near_m=0.8, far_m=4.0)
"""A Kinect v1's, which every other tracker exceeds."""
SIDE_M = 0.25  # A trunk this near a side has an arm or a leg beyond it.
TOP_DEG = 1.5
RANGE_M = 0.4
STANDING_M = 1.0  # The height at which the view's outline is drawn.


class Cut(NamedTuple):
    """The limits beyond which part of a body may be."""

    side: bool
    top: bool
    near: bool
    far: bool
    door: bool

    def __bool__(self) -> bool:
        return True in self


class View:
    """The driver's field of view. Without one, the narrowest there is, widened to wherever people have been seen."""

    def __init__(self) -> None:
        self.limits = NARROWEST
        self.is_given = False

    def give(self, limits: FieldOfView) -> None:
        self.limits, self.is_given = limits, True

    def learn_lens(self, frame: DepthFrame) -> None:
        """Take the angles from a depth image. It does not say how far a tracker reaches."""
        (rows, columns), (fx, fy, _, _) = frame.depth.shape, frame.intrinsics
        width_deg, height_deg = (2 * math.degrees(math.atan2(n / 2, f)) for n, f in ((columns, fx), (rows, fy)))
        self.limits = replace(self.limits, width_deg=width_deg, height_deg=height_deg)

    def sees_floor(self, place: Place, floor: Floor) -> bool:
        """Whether this spot of floor is above the bottom of the picture."""
        _, y, z = floor.unlevel(np.array([place[0], 0, place[1]]))
        return math.degrees(math.atan2(-y, z)) < self.limits.height_deg / 2

    def learn(self, track: Track) -> None:
        if self.is_given or not (trunk := track.latest.hip) or trunk[2] < NARROWEST.near_m:
            return
        width_deg, far_m = self.limits.width_deg, self.limits.far_m
        across_deg = 2 * math.degrees(math.atan2(abs(trunk[0]), trunk[2]))
        if across_deg > width_deg or trunk[2] > far_m:
            # A little at a time, so that one stray skeleton moves nothing. No tracker's picture is flatter than 4:3.
            width_deg += min(max(across_deg - width_deg, 0), 0.3)
            far_m += min(max(trunk[2] - far_m, 0), 0.01)
            height_deg = max(self.limits.height_deg, 0.75 * width_deg)
            self.limits = FieldOfView(width_deg, height_deg, self.limits.near_m, far_m)

    def cuts(self, track: Track, *, at_door: bool = False) -> Cut:
        """Feet below the picture do not count: they do not crumple a skeleton."""
        skeleton, limits = track.latest, self.limits
        _, head_y, head_z = skeleton.points[HEAD[0]]
        top = math.degrees(math.atan2(head_y, head_z)) > limits.height_deg / 2 - TOP_DEG
        side = near = far = False
        if clipped := skeleton.body.clipped:
            top, side = top or bool(clipped & Edge.TOP), bool(clipped & (Edge.LEFT | Edge.RIGHT))
        spread = math.tan(math.radians(limits.width_deg / 2))
        for x, _, z in (skeleton.shoulder or track.points[SHOULDERS[0]], skeleton.hip or track.points[HIPS[0]]):
            side |= abs(x) > z * spread - SIDE_M
            if z < limits.near_m + RANGE_M:
                near = True
            elif z > limits.far_m - RANGE_M:
                far = True
        return Cut(side, top, near, far, at_door)

    def outline(self, floor: Floor) -> tuple[Place, ...]:
        """The floor over which a standing person's hips are in view."""
        limits, side = self.limits, math.tan(math.radians(self.limits.width_deg / 2))
        (a, b, c), up = floor.normal, math.tan(math.radians(limits.height_deg / 2))
        sides = []
        for sign in (1, -1):
            z = np.linspace(limits.near_m, limits.far_m, 40)
            x = sign * side * z
            y = (STANDING_M - floor.sensor_height_m - a * x - c * z) / b
            seen = floor.level(np.stack([x, y, z], axis=1)[np.abs(y) <= up * z])
            sides += [(round(x, 2), round(z, 2)) for x, _, z in seen[:: sign * max(len(seen) - 1, 1)].tolist()]
        return tuple(sides)
