"""Notices that the sensor was knocked while someone was in view: their whole skeleton turns about it, unchanged."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from riskmon.samples import Floats, Joint
from riskmon.scene.body import SOUND
from riskmon.scene.skeleton import ANKLES
from riskmon.scene.track import Track

LEAST_DEG, LEAST_M = 4.0, 0.12
LONGEST_S = 0.45
SETTLED_MPS = 2.0
SHAPE_ERROR_M = 0.05
FEWEST_JOINTS = 12

_HEAD = Joint.HEAD


class Knock(NamedTuple):
    after_s: float
    """The time of the last skeleton from before it."""
    rotation: Floats
    """Takes a point in the sensor's old axes to its new ones."""


def find_knock(track: Track) -> Knock | None:
    """A body that moves by itself changes its shape, or slides without turning. A knock does neither."""
    times, skeletons = track.times, track.skeletons
    if len(times) < 3 or track.fit < SOUND:
        return None
    head = track.points[_HEAD]
    if not math.dist(skeletons[-2][_HEAD].tolist(), head) < SETTLED_MPS * (times[-1] - times[-2]):
        return None  # Not yet over.
    for earlier in (-3, bisect_left(times, track.seen_s - LONGEST_S)):
        before = skeletons[earlier]
        if track.seen_s - times[earlier] > LONGEST_S or not math.dist(before[_HEAD].tolist(), head) > LEAST_M:
            continue
        # Someone who topples turns about their feet, so the feet must have moved as well as the head.
        have_moved = all(math.dist(before[joint].tolist(), track.points[joint]) > LEAST_M for joint in ANKLES)
        if have_moved and (rotation := _rotation_between(before, skeletons[-1])) is not None:
            return Knock(times[earlier], rotation)
    return None


def _rotation_between(before: Floats, after: Floats) -> Floats | None:
    """The best rotation about the sensor (Kabsch), if that is all that has happened."""
    # A rotation about the sensor keeps every joint's distance from it, which is quick to check.
    nearer_m = np.sqrt((before * before).sum(axis=1)) - np.sqrt((after * after).sum(axis=1))
    known = np.isfinite(nearer_m)
    if (count := np.count_nonzero(known)) < FEWEST_JOINTS or np.abs(nearer_m[known]).sum() > count * SHAPE_ERROR_M / 2:
        return None
    before, after = before[known], after[known]
    left, _, right = np.linalg.svd(after.T @ before)
    rotation: Floats = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    turn_deg = math.degrees(math.acos(min(max((np.trace(rotation) - 1) / 2, -1), 1)))
    error_m = _rms(after - before @ rotation.T)
    sliding_error_m = _rms(after - before - (after - before).mean(axis=0))
    return rotation if turn_deg >= LEAST_DEG and error_m < min(SHAPE_ERROR_M, 0.6 * sliding_error_m) else None


def _rms(errors: Floats) -> float:
    return math.sqrt((errors * errors).sum() / len(errors))
