"""Detection from skeletons for a whole room: the floor, the people in it, and a watch on each."""

from riskmon.detect.sensitivity import Sensitivity
from riskmon.detect.watch import Judge, Watch
from riskmon.events import Event, Remark
from riskmon.floor import Floor, FloorFinder
from riskmon.levels import RiskLevel
from riskmon.samples import SkeletonFrame
from riskmon.tracks import Track, Tracker


class SkeletonDetector:
    def __init__(self, judge: Judge) -> None:
        self.floors = FloorFinder()
        self.watches: dict[Track, Watch] = {}
        self._tracker = Tracker()
        self._judge = judge

    def see(self, frame: SkeletonFrame, level: RiskLevel, limits: Sensitivity) -> list[Track]:
        """Measure everyone in the frame, and return those with a fresh skeleton."""
        fresh = self._tracker.update(frame)
        if frame.floor:
            self.floors.offer(Floor.from_plane(frame.floor))
        self.floors.observe(frame.t, [track.skeletons[-1] for track in fresh if not track.held])
        for track in fresh:
            if track not in self.watches:
                self.watches[track] = Watch(track, self._judge)
            if self.floors.floor:
                self.watches[track].see(self.floors.floor, level, limits)
        return fresh

    def decide(self, now: float, level: RiskLevel, limits: Sensitivity) -> list[Event | Remark]:
        events = []
        if floor := self.floors.floor:
            events = [e for watch in self.watches.values() if (e := watch.decide(now, floor, level, limits))]
        for track in self._tracker.forget(now):
            del self.watches[track]
        return [*events, *(remark for watch in self.watches.values() if (remark := watch.down.news()))]

    def is_deciding(self, at_s: float) -> bool:
        """Whether a descent that began by `at_s` is still being followed."""
        return any(w.suspected_s is not None and w.suspected_s <= at_s + 0.5 for w in self.watches.values())

    def in_view_since(self, at_s: float, now: float) -> list[Watch]:
        """Those who are seen now, and were followed from before `at_s`."""
        return [w for t, w in self.watches.items() if w.reading and t.times[0] < at_s and not t.is_lost(now)]

    def lost_going_down(self, at_s: float) -> bool:
        """Whether someone on their feet was starting to drop when last seen, just before `at_s`."""
        last = (watch.reading for watch in self.watches.values())
        return any(r and 0.2 < at_s - r.t < 2 and r.descent_mps > 0.25 and r.hip_m > 0.6 for r in last)

    def fell_unseen(self, at_s: float, now: float) -> None:
        """Another sensor raised this fall, so whoever vanished into it needs no alert of their own."""
        for track, watch in self.watches.items():
            if track.is_lost(now) and watch.down.since_s is not None and not watch.down.alerted:
                watch.down.fell(at_s)
