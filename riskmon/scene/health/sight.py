"""Whether a depth image shows a room at all."""

from enum import Enum, auto
from functools import cached_property

import numpy as np

from riskmon.samples import DepthFrame, Floats

COLUMNS = 32
NEAR_M = 0.8  # Whatever is nearer than this hangs in front of the sensor.
BLOCKED_SHARE, PARTLY_BLOCKED_SHARE = 0.1, 0.25
"""Of the picture that is further off. The rooms of UR Fall Detection give over 0.8."""
FLAT_SHARE, FLAT_ERROR = 0.92, 0.03
LEAST_UPWARD = 0.3  # As for a sensor's own plane: a floor's normal points at least this far up.


class Sight(Enum):
    CLEAR = auto()
    PARTLY_BLOCKED = auto()
    BLOCKED = auto()
    """By a cover, or by sunlight, which leaves no readings."""
    WALL = auto()

    @cached_property
    def is_blind(self) -> bool:
        return self in (Sight.BLOCKED, Sight.WALL)


def judge_sight(frame: DepthFrame) -> Sight:
    step = max(frame.depth.shape[1] // COLUMNS, 1)
    depth_m = frame.depth[::step, ::step] * frame.scale_m
    if (share := np.mean(depth_m > NEAR_M)) < BLOCKED_SHARE:
        return Sight.BLOCKED
    fx, fy, cx, cy = frame.intrinsics
    rows, columns = np.nonzero(depth_m)
    rays = np.column_stack([(columns * step - cx) / fx, (cy - rows * step) / fy, np.ones(len(rows))])
    if _is_one_wall(rays, depth_m[rows, columns]):
        return Sight.WALL
    return Sight.PARTLY_BLOCKED if share < PARTLY_BLOCKED_SHARE else Sight.CLEAR


def _is_one_wall(rays: Floats, depth_m: Floats) -> bool:
    """Whether one plane fills the picture, and is no floor. On a plane, 1 / depth is linear in the ray."""
    away = np.linalg.lstsq(rays, 1 / depth_m)[0]
    is_flat = np.mean(np.abs(rays @ away * depth_m - 1) < FLAT_ERROR) > FLAT_SHARE
    return bool(is_flat and -away[1] < LEAST_UPWARD * np.linalg.norm(away))
