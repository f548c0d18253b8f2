"""Detection from skeletons for a whole room: the floor, the people in it, and a watch on each."""

from riskmon.detect.sensitivity import Sensitivity
from riskmon.detect.watch import Judge, Watch
from riskmon.events import Event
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

    def decide(self, now: float, level: RiskLevel, limits: Sensitivity) -> list[Event]:
        events = []
        if floor := self.floors.floor:
            events = [e for watch in self.watches.values() if (e := watch.decide(now, floor, level, limits))]
        for track in self._tracker.forget(now):
            del self.watches[track]
        return events
