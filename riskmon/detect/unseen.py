"""Decides, from the last that was seen of them, whether someone whom the tracker has lost is on the floor."""

import math

from riskmon.scene.body import WHOLE, Pose
from riskmon.scene.plan import ZoneKind
from riskmon.scene.room import Room, Surface
from riskmon.scene.scene import Scene
from riskmon.scene.track import Track

SEAT_M, RESTING_S = (0.35, 0.75), 1.5
SINKING_M, SINKING_S = 0.15, 3.0
LAST_S = 0.25
SINKING_MPS = 0.2
SAGGING_MPS, SAGGING_S = 0.08, (1.0, 2.0)
SEATED_HEAD_M = 0.8
RAISED_M = 0.55  # Shoulders that are seen to rest this high, on a level trunk, are not on the floor.
HURTLING_MPS = (0.55, 1.0)  # Downwards, and along the floor.
CRUMPLED_DEG, CRUMPLED_M = 45.0, 0.8  # At an edge, a distorted skeleton this upright and high shows no fall.
ROLLING_M, ROLLING_S = 0.2, 2.5

GOING_DOWN = "Last seen going down, and not seen up since."
BEHIND_FURNITURE = "Sank behind furniture, and has not come up."
OFF_THE_BED = "Last seen rolling off the bed, and not seen since."


def why_down_unseen(track: Track, scene: Scene, *, was_falling: bool) -> str | None:
    """The words for a nurse, or None. `was_falling` is process 5's opinion of their last descent."""
    last, cut = track.poses[-1], scene.view.cuts(track)
    if _rolled_off(track, last, track.pose_before(LAST_S), scene.room):
        return OFF_THE_BED
    if _rests(track, last, scene.room):
        return None
    top_m = max(pose.shoulder_m for pose in track.poses if last.t - pose.t <= SINKING_S)
    has_sunk = top_m - last.shoulder_m >= SINKING_M and not track.is_leaving
    if has_sunk and not cut.near and _sank_out_of_sight(track, last, scene):
        return BEHIND_FURNITURE
    if track.is_toppling or (has_sunk and (cut.side or cut.far) and _hurtles(track, last)):
        return GOING_DOWN
    is_crumpled = cut and not last.is_whole and last.tilt_deg < CRUMPLED_DEG and last.shoulder_m > CRUMPLED_M
    return GOING_DOWN if was_falling and not is_crumpled else None


def _sank_out_of_sight(track: Track, last: Pose, scene: Scene) -> bool:
    """Whether something hid their lower half, and the rest was too low to be seated, or was still sinking."""
    latest, room = track.latest, scene.room
    if latest.has_legs and latest.has_hips and not room.zone_at(last.place, ZoneKind.BLIND_SPOT, within_m=0.2):
        return False
    sags = min(_sinking_mps(track, span_s) for span_s in SAGGING_S) > SAGGING_MPS
    # Settling into a chair is as slow, so a sag counts only if the sensor went on looking and they were gone.
    if (sags and scene.looked_s > track.seen_s) or _sinking_mps(track, LAST_S) > SINKING_MPS:
        return last.head_m < SEATED_HEAD_M or not latest.has_hips or last.hip_m < last.shoulder_m - 0.25 < 0.9
    lies_raised = latest.shoulder is not None and last.is_lying and last.shoulder_m > RAISED_M
    return last.head_m < SEATED_HEAD_M and not lies_raised


def _hurtles(track: Track, last: Pose) -> bool:
    before = track.pose_before(LAST_S)
    along_mps = math.dist(before.place, last.place) / max(last.t - before.t, LAST_S / 2)
    return _sinking_mps(track, LAST_S) > HURTLING_MPS[0] and along_mps > HURTLING_MPS[1] and last.trust >= WHOLE


def _sinking_mps(track: Track, span_s: float) -> float:
    last, before = track.poses[-1], track.pose_before(span_s)
    return (before.shoulder_m - last.shoulder_m) / max(last.t - before.t, span_s / 2)


def _rests(track: Track, last: Pose, room: Room) -> bool:
    """Whether the hips were on a bed or a seat. Trackers lose people who lie back and pull up the covers."""
    if room.surface_at(last.place) is Surface.FLOOR_BED:
        return True
    if track.hidden_s is not None or last.hip_m < SEAT_M[0]:
        return False
    earlier = track.pose_before(RESTING_S)
    has_rested = last.t - earlier.t >= RESTING_S and abs(earlier.hip_m - last.hip_m) < 0.1 and last.hip_m < SEAT_M[1]
    return has_rested or room.surface_at(last.place) is Surface.FURNITURE


def _rolled_off(track: Track, last: Pose, before: Pose, room: Room) -> bool:
    """They had been lying, moved across the bed, and were going over its edge."""
    earlier = track.pose_before(ROLLING_S)
    is_rolling = earlier.is_lying and last.is_lying and math.dist(earlier.place, last.place) >= ROLLING_M
    if not is_rolling or last.trust < WHOLE:
        return False
    ahead = 2 * last.x_m - before.x_m, 2 * last.z_m - before.z_m
    if room.surface_at(earlier.place) is Surface.FLOOR_BED:
        return room.surface_at(ahead) is not Surface.FLOOR_BED
    is_dropping = min(before.hip_m - last.hip_m, before.shoulder_m - last.shoulder_m) >= 0.04
    return is_dropping and room.zone_at(ahead, ZoneKind.BED, within_m=-0.2) is None
