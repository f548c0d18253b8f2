"""Recordings: what the sensors said, as arrays, as files and as a stream of samples."""

from riskmon.recordings.npz import write_recording
from riskmon.recordings.read import read_recording
from riskmon.recordings.recording import Recording
from riskmon.recordings.ticks import with_ticks

__all__ = ["Recording", "read_recording", "with_ticks", "write_recording"]
