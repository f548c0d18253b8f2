"""Simulated scenes that several tests share."""

from riskmon.events import Event
from riskmon.levels import RiskLevel
from riskmon.monitor import Monitor
from riskmon.recordings import with_ticks
from riskmon.sensors.simulator import SensorModel, Wait, Walk, perform


def scene(*actions, then_s=20):
    """The resident walks to the middle of the room, acts, and stays as they are."""
    return perform([Walk((0.3, 3.3)), Wait(1), *actions, Wait(then_s)], at=(-1, 2.5))


def pacing(gait, lengths=6, **person):
    ends = [(1.3, 4.2), (-0.8, 1.9)]
    return perform([*(Walk(ends[i % 2], gait) for i in range(lengths)), Wait(3)], at=ends[1], **person)


def film(*people, seed=0, **sensor):
    return SensorModel(**sensor).record(*people, seed=seed)


def events(recording, level="moderate"):
    findings = Monitor(pinned=level and RiskLevel(level)).feed(with_ticks(recording.samples()))
    return [finding for finding in findings if isinstance(finding, Event)]


def kinds(recording, level="moderate"):
    return [event.kind for event in events(recording, level)]
