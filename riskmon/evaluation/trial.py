"""One detector's answer to one labelled clip."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from riskmon.errors import InputError
from riskmon.events import EventKind
from riskmon.labelled import Clip, map_clips
from riskmon.monitor import Monitor
from riskmon.recordings import Recording
from riskmon.recordings.read import read_unaided
from riskmon.replay import replay

EARLIEST_S = -3.0
"""An alert that comes longer before `down_s` was not about that fall."""


@dataclass(frozen=True, slots=True)
class Call:
    """A nurse would be called."""

    kind: EventKind
    raised_s: float


Detector: TypeAlias = Callable[[Recording], Sequence[Call] | None]
"""Gives None for a recording that could not have shown it a fall."""


@dataclass(frozen=True, slots=True)
class Trial:
    clip: Clip
    seconds: float
    cpu_s: float
    calls: tuple[Call, ...]
    judged: bool

    @property
    def is_fall(self) -> bool:
        return self.clip.label == "fall"

    @property
    def true_calls(self) -> list[Call]:
        """Those that answer the clip's fall."""
        down_s = self.clip.down_s
        return [call for call in self.calls if self.is_fall and (down_s is None or call.raised_s - down_s > EARLIEST_S)]

    @property
    def false_calls(self) -> list[Call]:
        """Of a clip without a fall. Someone who lay down on the floor may rightly be reported as being there."""
        on_floor = self.clip.label in ("on_floor", "lies_down")
        return [call for call in self.calls if not self.is_fall and (call.kind is EventKind.FALL or not on_floor)]

    @property
    def delay_s(self) -> float | None:
        if self.clip.down_s is None or not self.true_calls:
            return None
        return self.true_calls[0].raised_s - self.clip.down_s

    @property
    def is_right(self) -> bool:
        return bool(self.true_calls) if self.is_fall else not self.false_calls


def by_monitor(new_monitor: Callable[[], Monitor], recording: Recording) -> list[Call] | None:
    result = replay(recording, new_monitor())
    return [Call(event.kind, event.raised_s) for event in result.events if event.kind.alerts] if result.judged else None


def try_all(clips: Sequence[Clip], detectors: Mapping[str, Detector]) -> Iterator[dict[str, Trial] | InputError]:
    """For each clip, its trials by detector, or why it could not be read."""
    return map_clips(partial(_try, detectors), clips)


def _try(detectors: Mapping[str, Detector], clip: Clip) -> dict[str, Trial] | InputError:
    try:
        recording = read_unaided(clip.path)
    except InputError as error:
        return error
    start_s, end_s = recording.span_s
    if clip.down_s is not None and not start_s - 1 <= clip.down_s <= end_s + 1:
        cause = f"runs from {start_s:.1f} to {end_s:.1f} s, but its down_s is {clip.down_s:g}"
        return InputError(clip.path, cause, "Give down_s in index.csv on the clock that `riskmon replay` shows.")
    trials = {}
    for name, detect in detectors.items():
        began_s = time.process_time()
        calls = detect(recording)
        trials[name] = Trial(
            clip, end_s - start_s, time.process_time() - began_s, tuple(calls or ()), calls is not None
        )
    return trials
