"""Follows each body from frame to frame by its place and size. The tracker's id is only a hint."""

import math
from itertools import count, filterfalse
from operator import itemgetter

from riskmon.samples import SkeletonFrame
from riskmon.scene.floor import Floor
from riskmon.scene.skeleton import MAIN_JOINTS, Skeleton, read_skeleton
from riskmon.scene.track import LOST_AFTER_S, Track

MAX_TRACKS = 12
FORGET_AFTER_S = 5.0
REMEMBER_DOWN_S = 600.0
SAME_ID_M = 0.2  # What a matching id is worth, against distance.
LIKENESS, DOWN_LIKENESS = 0.72, 0.55
"""How near its own size a body must be after a gap. A tracker distorts someone who is down, so then less will do."""
_main_joints = itemgetter(*MAIN_JOINTS)


class Tracker:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._numbers = count(1)

    def update(self, frame: SkeletonFrame, floor: Floor | None = None) -> list[Track]:
        """Give each skeleton to the track that it best continues, and return those that gained a fresh one."""
        skeletons = list(filter(None, map(read_skeleton, frame.bodies)))
        owners, fresh = self._owners(skeletons, frame.t), []
        for place, skeleton in enumerate(skeletons):
            if track := owners.get(place):
                if track.add(frame.t, skeleton, floor):
                    fresh.append(track)
            elif skeleton.shoulder or skeleton.hip:
                fresh.append(Track(next(self._numbers), frame.t, skeleton))
                self.tracks.append(fresh[-1])
        return fresh

    def forget(self, now: float) -> list[Track]:
        """Drop and return the tracks of those who have gone."""
        gone = [t for t in self.tracks if now - t.seen_s > (REMEMBER_DOWN_S if t.held else FORGET_AFTER_S)]
        if len(self.tracks) - len(gone) > MAX_TRACKS:
            kept = sorted((t for t in self.tracks if t not in gone), key=lambda t: (t.held, t.seen_s))
            gone += kept[:-MAX_TRACKS]
        for track in gone:
            self.tracks.remove(track)
        return gone

    def _owners(self, skeletons: list[Skeleton], now: float) -> dict[int, Track]:
        """By each skeleton's place in the list. The best matches choose first."""
        if len(skeletons) == len(self.tracks) == 1 and _has_hardly_moved(self.tracks[0], skeletons[0], now):
            return {0: self.tracks[0]}
        pairs = [
            (cost, place, track)
            for place, skeleton in enumerate(skeletons)
            for track in self.tracks
            if (cost := _mismatch_m(track, skeleton, now)) < math.inf
        ]
        owners: dict[int, Track] = {}
        for _, place, track in sorted(pairs, key=itemgetter(0)):
            if place not in owners and track not in owners.values():
                owners[place] = track
        return owners


def _has_hardly_moved(track: Track, skeleton: Skeleton, now: float) -> bool:
    before, hip = track.latest.hip, skeleton.hip
    is_unbroken = track.latest.body.id == skeleton.body.id and now - track.seen_s <= LOST_AFTER_S
    return is_unbroken and before is not None and hip is not None and math.dist(before, hip) < SAME_ID_M


def _mismatch_m(track: Track, skeleton: Skeleton, now: float) -> float:
    """How badly a skeleton would continue a track. Infinite if that body could not have become it."""
    gap_s, same_id = now - track.seen_s, track.latest.body.id == skeleton.body.id
    steps_m = map(math.dist, _main_joints(skeleton.points), _main_joints(track.points))
    known_m = sorted(filterfalse(math.isnan, steps_m))
    distance_m = known_m[len(known_m) // 2] if known_m else 1.0
    if distance_m > (1.5 + 2 * gap_s if same_id else 0.8 + min(gap_s, 0.8)):
        return math.inf
    ratio = skeleton.size / track.bones.size
    likeness = 1.0 if math.isnan(ratio) else min(ratio, 1 / max(ratio, 0.01))
    is_unbroken = same_id and distance_m < 1 and (track.held or gap_s <= LOST_AFTER_S)
    if not is_unbroken and likeness < (DOWN_LIKENESS if track.held else LIKENESS):
        return math.inf
    return distance_m + (1 - likeness) / 2 + min(gap_s, 0.2) - SAME_ID_M * same_id
