"""One look at each person in the scene, in the same terms for a skeleton and for a shape in depth."""

import math
from collections.abc import Container
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

from riskmon.events import State
from riskmon.samples import Joint
from riskmon.scene.body import BODY_OVER_TOP, INFERRED_TRUST, Pose, from_vertical_deg
from riskmon.scene.floor import Floor
from riskmon.scene.identity import SAME_BODY
from riskmon.scene.plan import Place, ZoneKind
from riskmon.scene.scene import Scene
from riskmon.scene.skeleton import ANKLES, KNEES, Point
from riskmon.scene.track import Track

if TYPE_CHECKING:
    from riskmon.scene.depth.shape import Shape
    from riskmon.scene.depth.tracker import DepthTrack

STANDING_THIGH_DEG = 32.0  # From the vertical. Trackers put the hips of someone seated too high, so it is not 45.
STANDING_HIP_M, CHAIR_HIP_M, HIGH_BED_HIP_M = 0.55, 0.7, 0.82
LOW_HEAD_M = 0.72  # Lower than that of anyone who sits on furniture.
RECLINED_M = 0.55  # From the feet up to the head, in a body of size 1. Sitting up in bed makes it about 0.7.
FEET_UP_M = 0.2
FLAT_M = 0.45  # From the hips, likewise. Not an angle: trackers shorten a reclining trunk more than they tilt it.
FLAT_SHAPE_M = 0.36  # From its centroid up to its top.
SEATED_SHARE = 0.9  # Of the standing height. Someone on the edge of a high bed has 0.85.
SHORTEST_M, TALLEST_M = 1.55, 1.8  # Taken for the standing height of a shape, until the resident's is known.
HIGHEST_BED_M = 1.3
FEET_DOWN_SHARE = 0.08  # Of a shape, within 40 cm of the floor.

_THIGHS = (Joint.HIP_LEFT, Joint.KNEE_LEFT), (Joint.HIP_RIGHT, Joint.KNEE_RIGHT)
_limbs_of = itemgetter(Joint.HEAD, Joint.WRIST_LEFT, Joint.WRIST_RIGHT, *KNEES)


class Sighting(NamedTuple):
    body: int
    t: float
    place: Place
    posture: State | None
    """Lying, seated, standing or on the floor. None while a body is too distorted, or too cut off, to tell."""
    head_m: float
    hip_m: float
    feet_m: float = math.nan
    is_at_edge: bool = False
    """Of the view, or at a door."""
    is_on_bed: bool = False
    """One that is on the room's plan."""
    is_resident: bool | None = None
    """True for the wearer, False for someone of quite another size, and otherwise not known."""
    is_shape: bool = False
    limbs: tuple[Point, ...] = ()


def look(scene: Scene, floor: Floor, on_floor: Container[int]) -> list[Sighting]:
    """Everyone with a skeleton; or, when nobody has one, the shapes that depth takes for people."""
    tracks = (track for track in scene.tracks if track.kind.is_person and not track.is_lost(scene.now))
    found = [_of_skeleton(track, track.pose, scene, floor) for track in tracks if track.pose]
    if scene.depth and scene.depth_leads:
        shapes = (track for track in scene.depth.tracks if track.is_person and scene.now - track.seen_s < 0.5)
        found += [_of_shape(track, scene) for track in shapes]
    return [one._replace(posture=State.ON_FLOOR) if one.posture and one.body in on_floor else one for one in found]


def _of_skeleton(track: Track, pose: Pose, scene: Scene, floor: Floor) -> Sighting:
    feet_m, size = _feet_m(track, floor), 1.0 if math.isnan(track.bones.size) else track.bones.size
    is_distorted = track.is_leaving or pose.trust == 0 or pose.t - track.crumpled_s < 0.5
    unlike = abs(track.bones.body_m / scene.resident_m - 1) if scene.resident_m and track.bones.has_stood else 0
    return Sighting(
        body=track.number,
        t=pose.t,
        place=pose.place,
        posture=None if is_distorted else _posture(pose, _thigh_deg(track, floor), feet_m, size),
        head_m=pose.head_m,
        hip_m=pose.hip_m,
        feet_m=feet_m,
        is_at_edge=bool(scene.view.cuts(track)) or scene.room.is_at_door(pose.place),
        is_on_bed=_is_on_bed(scene, pose.place),
        is_resident=True if track is scene.wearers.wearer else False if unlike > 2 * SAME_BODY else None,
        limbs=_limbs_of(track.points),
    )


def _posture(pose: Pose, thigh_deg: float, feet_m: float, size: float) -> State:
    """The thighs tell bending from sitting and lying. The feet tell leaning forward in a chair from lying back."""
    if pose.hip_m > STANDING_HIP_M and thigh_deg < STANDING_THIGH_DEG:
        return State.STANDING
    has_feet_down = feet_m < FEET_UP_M
    is_flat = pose.head_m - pose.hip_m < FLAT_M * size and not has_feet_down and pose.head_m < HIGHEST_BED_M
    if (pose.hip_m > HIGH_BED_HIP_M and has_feet_down) or (
        pose.hip_m > CHAIR_HIP_M and math.isnan(thigh_deg) and not is_flat
    ):
        return State.STANDING
    if is_flat or pose.head_m < LOW_HEAD_M or pose.head_m - feet_m < RECLINED_M * size:
        return State.LYING
    return State.SEATED


def _feet_m(track: Track, floor: Floor) -> float:
    """Of the lower one. Under a blanket a tracker guesses at legs, and often hangs them down to the floor."""
    seen = [floor.level_point(track.points[joint])[1] for joint in ANKLES if track.joints_trust[joint] > INFERRED_TRUST]
    return min(seen) if seen else math.nan


def _thigh_deg(track: Track, floor: Floor) -> float:
    """The mean of those that are seen, since in a stride one of them swings well forward."""
    angles = []
    for hip, knee in _THIGHS:
        if track.joints_trust[knee] > 0 and not math.isnan(track.points[hip][0]):
            top, end = floor.level_point(track.points[hip]), floor.level_point(track.points[knee])
            angles.append(from_vertical_deg(top, end))
    return sum(angles) / len(angles) if angles else math.nan


def _of_shape(track: "DepthTrack", scene: Scene) -> Sighting:
    from riskmon.scene.depth.shape import is_cut_off, touches_a_side  # OpenCV is slow to load.

    shape, tallest_m = track.shape, TALLEST_M if scene.resident_m is None else scene.resident_m / BODY_OVER_TOP
    standing_m = min(max(track.tallest_m, SHORTEST_M), tallest_m)
    return Sighting(
        body=track.number,
        t=track.seen_s,
        place=shape.place,
        posture=None if is_cut_off(track.mask, shape) else _shape_posture(shape, standing_m),
        head_m=shape.top_m,
        hip_m=shape.centroid_m,
        is_at_edge=touches_a_side(track.mask) or scene.room.is_at_door(shape.place),
        is_on_bed=_is_on_bed(scene, shape.place),
        is_resident=track is scene.wearers.wearer or None,
        is_shape=True,
    )


def _shape_posture(shape: "Shape", standing_m: float) -> State:
    if shape.top_m > SEATED_SHARE * standing_m:
        return State.STANDING
    has_feet_down = shape.p40 > FEET_DOWN_SHARE
    is_flat = shape.top_m - shape.centroid_m < FLAT_SHAPE_M and not has_feet_down and shape.top_m < HIGHEST_BED_M
    return State.LYING if is_flat or shape.top_m < LOW_HEAD_M else State.SEATED


def _is_on_bed(scene: Scene, place: Place) -> bool:
    return scene.room.zone_at(place, ZoneKind.BED, ZoneKind.FLOOR_BED) is not None
