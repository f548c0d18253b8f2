"""The one stage that reads samples. Gait and detection read the scene."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING

from riskmon.events import Notice, SensorMoved
from riskmon.samples import AccelBatch, DepthFrame, FieldOfView, Floats, Sample, SkeletonFrame
from riskmon.scene import habits
from riskmon.scene.aim import Aim
from riskmon.scene.body import SOUND, WHOLE
from riskmon.scene.exits import Exits
from riskmon.scene.floor import Floor, FloorFinder
from riskmon.scene.health import Health
from riskmon.scene.identity import Identifier, is_underfoot
from riskmon.scene.knocks import Knock, find_knock
from riskmon.scene.plan import BodyKind, Marker, Marks, Plan, RoomMemory
from riskmon.scene.room import Room
from riskmon.scene.skeleton import Point
from riskmon.scene.stillness import Stillness
from riskmon.scene.track import Track
from riskmon.scene.tracks import Tracker
from riskmon.scene.view import View
from riskmon.scene.wearable import AccelLog
from riskmon.scene.wearer import WearerFinder

if TYPE_CHECKING:
    from riskmon.scene.depth.tracker import DepthTrack, DepthTracker

MOVED = "The sensor has moved. The floor and the room are being learnt again."


class Scene:
    """The room as of `now`. What is called fresh came with the latest sample."""

    def __init__(self) -> None:
        self.now = -math.inf
        self.looked_s = -math.inf
        """When the tracker last gave a frame, with or without anyone in it."""
        self.view, self.room, self.health = View(), Room(), Health()
        self.wearable = AccelLog()
        self.wearers = WearerFinder(self.wearable)
        self.resident_m: float | None = None
        """The size of the resident's body, once that is known."""
        self.depth: DepthTracker | None = None
        self.depth_leads = True
        """While a person's skeleton is in view, depth only keeps its buffer and its background."""
        self.fresh_tracks: list[Track] = []
        self.fresh_shapes: list[DepthTrack] = []
        self.fresh_accel: tuple[Floats, Floats] | None = None
        self._floors, self._tracker, self._identifier = FloorFinder(), Tracker(), Identifier()
        self._exits, self._aim, self._marks = Exits(self.view), Aim(), Marks()
        self._recent_floors: deque[tuple[float, Floor]] = deque(maxlen=30)
        self._learnt_s = -math.inf
        self._stillness, self._may_rest = Stillness(), False

    @property
    def floor(self) -> Floor | None:
        return self._floors.floor

    @property
    def is_depth_alone(self) -> bool:
        """Whether the room has depth and no skeleton tracker."""
        return self.depth is not None and self.looked_s == -math.inf

    @property
    def framed_s(self) -> float:
        """When a frame of either kind last came."""
        return max(self.looked_s, self.depth.ring[-1][0] if self.depth and self.depth.ring else -math.inf)

    @property
    def aim(self) -> str:
        """A name that changes when the sensor is moved."""
        return self._aim.name

    @property
    def tracks(self) -> list[Track]:
        return self._tracker.tracks

    def update(self, sample: Sample) -> list[SensorMoved | Notice]:
        """Take a sample, and study it whatever it shows."""
        self.health.record(sample)
        return self.study(sample)

    def admit(self, sample: Sample, *, may_rest: bool) -> Sequence[Sample]:
        """Take a sample, and return those that must now be given to `study`: none, if it shows nothing new.

        `may_rest` says that no decision is waiting on the next frames.
        """
        self.health.record(sample)
        self._may_rest = may_rest = may_rest and (self.floor is not None or not self.tracks)
        if isinstance(sample, SkeletonFrame):
            return self._stillness.to_study(sample, may_rest=may_rest)
        overdue = self._stillness.overdue(sample.t)
        is_early = isinstance(sample, DepthFrame) and self.depth is not None and not self.depth.is_due(sample)
        return overdue if may_rest and is_early else (*overdue, sample)

    def study(self, sample: Sample) -> list[SensorMoved | Notice]:
        for track in self._tracker.forget(self.now):
            self._forget(track)
        self.now = max(self.now, sample.t)
        self.fresh_tracks, self.fresh_shapes, self.fresh_accel = [], [], None
        has_moved = False
        match sample:
            case SkeletonFrame():
                has_moved = self._add_skeletons(sample)
            # A towel over the sensor is not the room, and must not be learnt as one.
            case DepthFrame() if not self.health.frames.sight.is_blind:
                has_moved = self._add_depth(sample)
            case AccelBatch():
                self.fresh_accel = self.wearable.add(sample)
        if self.wearable.newest_s > -math.inf:
            self.wearers.update(self.now, self._fresh_trunks())
        if (floor := self.floor) and self.now - self._learnt_s >= habits.EVERY_S:
            self._learnt_s = self.now
            has_moved |= self._aim.has_tilted(self.now, floor, is_sure=self._floors.is_sure)
            self._learn_room(floor)
        moves = self._start_again(floor) if has_moved and floor else []
        return [*moves, *self.health.check(self.now, has_floor=floor is not None)]

    def mark(self, marks: Marks) -> None:
        self._marks = marks
        self.room.mark(marks.zones if marks.aim and marks.aim == self._aim.name else ())

    def plan(self) -> Plan | None:
        if self.floor is None:
            return None
        seen = [(track, track.poses[-1]) for track in self.tracks if track.poses and not track.is_lost(self.now)]
        markers = [_marker(track.number, track.kind, *pose.place, pose.trust) for track, pose in seen]
        if self.depth and self.depth_leads:
            shapes = [track.shape for track in self.depth.tracks if track.is_person]
            markers += [_marker(-n, BodyKind.PERSON, *shape.place, 1.0) for n, shape in enumerate(shapes, start=1)]
        return Plan(self._aim.name, self.view.outline(self.floor), self.view.is_given, self.room.zones, tuple(markers))

    def memory(self) -> RoomMemory | None:
        if self.floor is None or not self._aim.name:
            return None
        limits = tuple(round(limit, 1) for limit in astuple(self.view.limits))
        return RoomMemory(self._aim.name, self.floor.plane, limits, self.room.cells(), self._floors.is_sure)

    def restore(self, memory: RoomMemory) -> None:
        if (floor := Floor.from_plane(memory.plane)) is None:
            raise ValueError("its plane is no floor")
        if len(memory.view) not in (0, 4) or not all(0 < limit < 180 for limit in memory.view):
            raise ValueError("its view is not four limits")
        self._floors.restore(floor, is_sure=memory.is_sure)
        self._aim = Aim(memory.aim, floor if memory.is_sure else None)
        self.view.limits = FieldOfView(*memory.view) if memory.view else self.view.limits
        self.room.restore(memory.cells)
        self.mark(self._marks)

    def _add_skeletons(self, frame: SkeletonFrame) -> bool:
        """Returns whether the sensor was knocked."""
        self.looked_s = frame.t
        if frame.view:
            self.view.give(frame.view)
        fresh = self.fresh_tracks = self._tracker.update(frame, self.floor)
        people = [track for track in fresh if track.kind.is_person and not is_underfoot(track, fresh)]
        if knock := next(filter(None, map(find_knock, people)), None):
            self._turn(knock)
        if frame.floor:
            self._floors.offer(Floor.from_plane(frame.floor))
        if self._floors.is_due(frame.t):
            self._learn_floor(frame.t, people)
        floor = self.floor
        for track in fresh:
            track.measure(floor, is_sure=self._floors.is_sure)
        if floor:
            self._recent_floors.append((frame.t, floor))
            self._identifier.update(fresh, floor, self.resident_m, self.wearers.wearer)
        for track in fresh:
            if pose := track.pose:
                self._exits.update(track, pose, at_door=self.room.is_at_door(pose.place))
                track.is_from_bed = track.is_from_bed or habits.lies_in_bed(self.room, track, pose)
                if track.kind.is_person and pose.trust >= SOUND and pose.is_upright:
                    self.view.learn(track)
        return knock is not None

    def _learn_floor(self, t: float, people: list[Track]) -> None:
        whole = [one for one in people if one.latest.has_feet and one.fit >= (WHOLE if one.is_leaving else SOUND)]
        steady = [track.skeletons[-1] for track in whole if not _sinks(track)]
        self._floors.observe(t, steady, [track.skeletons[-1] for track in whole if _sinks(track)])

    def _add_depth(self, frame: DepthFrame) -> bool:
        """Returns whether the picture has shifted."""
        if self.depth is None or not self.depth.fits(frame):
            from riskmon.scene.depth.tracker import DepthTracker  # OpenCV is slow to load.

            self.depth = DepthTracker(frame)
            if not self.view.is_given:
                self.view.learn_lens(frame)
        self.depth_leads = all(track.is_lost(frame.t) or not track.kind.is_person for track in self.tracks)
        if not self.depth.update(frame, closely=self.depth_leads, may_rest=self._may_rest):
            return False
        self._floors.suggest(self.depth.floor)
        self.fresh_shapes = [track for track in self.depth.tracks if track.seen_s == frame.t]
        return self.depth.survey(self.room)

    def _fresh_trunks(self) -> dict[object, Point]:
        poses = ((track, track.pose) for track in self.fresh_tracks if track.kind.is_person)
        trunks: dict[object, Point] = {t: (p.x_m, (p.hip_m + p.shoulder_m) / 2, p.z_m) for t, p in poses if p}
        shapes = (track for track in self.fresh_shapes if self.depth_leads and track.is_person)
        return trunks | {track: (track.shape.x_m, track.shape.centroid_m, track.shape.z_m) for track in shapes}

    def _learn_room(self, floor: Floor) -> None:
        for track in self.tracks:
            if track.kind.is_person and not track.is_lost(self.now) and (pose := track.pose):
                habits.learn_from_pose(self.room, track, pose, floor, self.view)
                if 0 <= self.now - track.entered_s - habits.PASSING_S < habits.EVERY_S:
                    habits.learn_from_entry(self.room, track, self.view)

    def _forget(self, track: Track) -> None:
        habits.learn_from_exit(self.room, track, self.view)
        self._identifier.forget(track)
        self._exits.forget(track)

    def _turn(self, knock: Knock) -> None:
        """Bring the floor and the past into the sensor's new axes, so that a fall just after a knock is seen whole."""
        before = [floor for t, floor in self._recent_floors if t <= knock.after_s]
        if floor := before[-1] if before else self.floor:
            self._floors.turn(floor, knock.rotation)
        self._recent_floors.clear()
        for track in self.tracks:
            track.turn(knock.after_s, knock.rotation)

    def _start_again(self, floor: Floor) -> list[SensorMoved]:
        is_new = self._aim.change(self.now, floor)
        self.room = Room()
        return [SensorMoved(self.now, MOVED)] if is_new else []


def _sinks(track: Track) -> bool:
    """A body that topples is as straight as one that stands, and would tilt the floor."""
    return track.held or (bool(track.poses) and track.pose_before(0.15).shoulder_m - track.poses[-1].shoulder_m > 0.04)


def _marker(number: int, kind: BodyKind, x_m: float, z_m: float, trust: float) -> Marker:
    return Marker(number, kind, round(x_m, 2), round(z_m, 2), round(trust, 2))
