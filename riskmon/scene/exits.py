"""Tells who is walking out of view.

A tracker fits a whole skeleton to whatever part of a person it still sees, so someone who crosses an edge seems to
sink. That skeleton shrinks or jumps, and stays upright. In a fall at the same place it keeps its size, or topples.
"""

import math
from dataclasses import dataclass
from itertools import pairwise, takewhile
from operator import attrgetter

from riskmon.scene.body import SOUND, Pose
from riskmon.scene.track import Track
from riskmon.scene.view import Cut, View

WALKING_MPS = 0.2
OUTWARD_MPS = 0.1
CRUMPLED_S = 0.25  # After an upright skeleton has been distorted for this long, little that it does is believed.
BELIEVED_S = 0.15
TOPPLED_DEG = 55.0
PITCH_DEG, PITCH_M, PITCH_MPS, PITCH_S = 17.0, 0.08, 1.1, 0.7
SINKING_M, SINKING_S = 0.25, 1.0
FLOOR_M, LOW_M, RESTING_S = 0.35, 0.65, 1.2


@dataclass(slots=True)
class _Crossing:
    """For how long each thing has been seen, since one body began to leave."""

    crumpled_s: float = 0.0
    down_s: float = 0.0
    low_s: float = 0.0
    inside_s: float = 0.0
    is_distorted: bool = False

    def note(self, pose: Pose, step_s: float, cut: Cut) -> None:
        self.is_distorted |= not pose.is_whole or cut.top
        self.crumpled_s += step_s * (not pose.is_whole and pose.tilt_deg < 40 and pose.hip_m > 0.55)
        is_believed = pose.trust >= SOUND and not cut.near
        # A skeleton that is not whole takes three times as long to be believed.
        believed_s = step_s * is_believed / (1 if pose.is_whole else 3)
        is_down = pose.tilt_deg > TOPPLED_DEG or (pose.hip_m < FLOOR_M and pose.is_whole)
        self.down_s = self.down_s + believed_s if is_down else 0.0
        self.low_s = self.low_s + step_s if pose.shoulder_m < LOW_M else 0.0
        self.inside_s = 0.0 if cut else self.inside_s + believed_s


class Exits:
    """Keeps each track's `is_leaving`, `crumpled_s` and `toppled_s` up to date."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._crossings: dict[Track, _Crossing] = {}

    def forget(self, track: Track) -> None:
        self._crossings.pop(track, None)
        track.is_leaving = False

    def update(self, track: Track, pose: Pose, *, at_door: bool) -> None:
        if _topples(track, pose):
            track.toppled_s, track.crumpled_s = pose.t, -math.inf
        if track.is_toppling:
            self.forget(track)
            return
        cut = self._view.cuts(track, at_door=at_door)
        if track not in self._crossings:
            if len(track.poses) < 2 or not (cut or pose.trust == 0) or not _starts_to_leave(track, pose, cut):
                return
            self._crossings[track], track.is_leaving = _Crossing(), True
        crossing = self._crossings[track]
        crossing.note(pose, min(pose.t - track.pose_before(1e-6).t, 0.1), cut)
        is_inside = crossing.inside_s >= BELIEVED_S
        has_fallen = crossing.low_s >= RESTING_S or (is_inside and not pose.is_upright and pose.is_whole)
        if crossing.crumpled_s < CRUMPLED_S:
            sinks = not (cut.top or cut.near) and _sinks_whole(track, pose)
            has_fallen |= sinks or crossing.down_s >= BELIEVED_S
            is_back = is_inside
        else:
            has_fallen |= crossing.down_s >= 3 * BELIEVED_S
            is_back = is_inside and pose.is_whole
        if has_fallen:
            track.crumpled_s = -math.inf
        elif crossing.is_distorted:
            track.crumpled_s = pose.t
        if has_fallen or is_back or (not cut.near and _has_stopped(track, pose)):
            self.forget(track)


def _starts_to_leave(track: Track, pose: Pose, cut: Cut) -> bool:
    """They are upright at an edge or a door, and either walk on outwards or collapse as no body can."""
    before = track.poses[-2]
    if before.tilt_deg > 40 or before.hip_m < 0.6 or track.hidden_s is not None:
        return False
    recent = track.pose_before(0.5)
    if recent.hip_m < 0.6 or before.shoulder_m < recent.shoulder_m - 0.2:
        return False
    if pose.trust == 0 and pose.shoulder_m < before.shoulder_m:
        return bool(cut) or _walks(track, recent, before)
    least_m = OUTWARD_MPS * (before.t - recent.t)
    sideways_m = (abs(before.x_m) / max(before.z_m, 0.1) - abs(recent.x_m) / max(recent.z_m, 0.1)) * before.z_m
    heads_out = (cut.side and sideways_m > least_m) or (cut.far and before.z_m - recent.z_m > least_m)
    is_cut_any_way = cut.top or cut.near or cut.door
    return (heads_out or is_cut_any_way) and _walks(track, recent, before)


def _walks(track: Track, recent: Pose, last: Pose) -> bool:
    """Someone who topples gathers speed too, but only for the last half second, and not with a straight back."""
    steps = [(a, b) for a, b in pairwise((track.pose_before(1.2), recent, last)) if b.t - a.t > 0.1]
    speeds_mps = [math.dist(a.place, b.place) / (b.t - a.t) for a, b in steps] or [0]
    return min(speeds_mps) > WALKING_MPS or (last.tilt_deg < 10 and speeds_mps[-1] > 1.5 * WALKING_MPS)


def _sinks_whole(track: Track, pose: Pose) -> bool:
    """Whether the hips have come well down, in a skeleton that has kept its size all the way."""
    whole = takewhile(lambda earlier: pose.t - earlier.t <= SINKING_S and earlier.is_whole, reversed(track.poses))
    return pose.hip_m < 0.75 and any(earlier.hip_m - pose.hip_m >= SINKING_M for earlier in whole)


def _topples(track: Track, pose: Pose) -> bool:
    """Whether a skeleton that is whole pitches over, sinks and speeds along, all at once. No crumple does that."""
    if pose.tilt_deg < PITCH_DEG or pose.hip_m < LOW_M or not pose.is_whole:
        return False
    whole = takewhile(lambda earlier: pose.t - earlier.t <= PITCH_S and earlier.is_whole, reversed(track.poses))
    start, recent = min(whole, key=attrgetter("tilt_deg")), track.pose_before(0.15)
    has_sunk = start.shoulder_m - pose.shoulder_m >= PITCH_M and start.hip_m - pose.hip_m >= PITCH_M / 3
    is_quick = math.dist(recent.place, pose.place) > PITCH_MPS * (pose.t - recent.t)
    return pose.tilt_deg - start.tilt_deg >= PITCH_DEG and has_sunk and is_quick


def _has_stopped(track: Track, pose: Pose) -> bool:
    """Whether they have stayed in one place and posture, with a skeleton of their own size."""
    earlier = track.pose_before(RESTING_S)
    is_still = math.dist((*earlier.place, earlier.shoulder_m), (*pose.place, pose.shoulder_m)) < 0.12
    return pose.is_whole and is_still and pose.t - earlier.t >= RESTING_S
