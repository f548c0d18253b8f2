"""Tables that do not explain themselves, each described by what it leaves out.

To add one, say how to know it and give its headings in the words of docs/importing.md. The first that fits is used.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from riskmon.recordings.foreign.joint_names import NUMBERED
from riskmon.samples import Floats


@dataclass(frozen=True, slots=True, kw_only=True)
class Layout:
    name: str
    """Only for whoever reads this table: a layout that fits does not prove where a file came from."""
    mark: str = ""
    """A pattern to find in the first rows, whose cells are joined by one space. Its group `rate` gives the rate."""
    headings: tuple[str, ...] = ()
    """Of every column, for a table that has none. A dash is a column that is not read, and "..." any more."""
    fits: Callable[[Floats], bool] = lambda numbers: True
    """Tests the first rows of such a table, where a cell that is not a number is NaN."""
    skipped_rows: int = 0
    rename: tuple[tuple[str, str], ...] = ()
    """Patterns in a table's own headings, and what to put in their place."""
    keep: Mapping[str, str] = field(default_factory=dict)
    """By heading: the value of the rows to read."""
    devices: tuple[str, str] | None = None
    """A heading, and a pattern that finds each of its values in the first rows, with the `id` and its `name`."""
    rate_hz: float | None = None
    per_g: float | None = None
    note: str = ""

    def rate_in(self, head: str) -> float | None:
        stated = match.groupdict().get("rate") if (match := re.search(self.mark, head, re.IGNORECASE)) else None
        return float(stated.replace(",", ".")) if stated else self.rate_hz


def _size(xyz: Floats) -> float:
    return float(np.median(np.linalg.norm(xyz, axis=1)))


def _is_sisfall(numbers: Floats) -> bool:
    """It has two accelerometers, which agree."""
    return not (numbers % 1).any() and 0.8 < 4 * _size(numbers[:, :3]) / _size(numbers[:, 6:]) < 1.25


def _is_urfd(numbers: Floats) -> bool:
    """Its second column is the magnitude of the other three."""
    return bool(np.mean(np.isclose(numbers[:, 1], np.linalg.norm(numbers[:, 2:], axis=1), rtol=0.02)) > 0.9)


def _counts_joints(numbers: Floats) -> bool:
    return bool(np.mean(np.diff(numbers[:, 1]) == 1) > 0.9 and np.ptp(numbers[:, 1]) + 1 in NUMBERED)


def _counts_frames(numbers: Floats) -> bool:
    """As milliseconds, such steps would be more frames a second than a tracker gives."""
    steps = np.diff(np.unique(numbers[:, 0]))
    return not (numbers[:, 0] % 1).any() and bool(steps.size and np.median(steps) < 15)


def _is_timed(numbers: Floats) -> bool:
    steps = np.diff(numbers[:, 0])
    return bool(np.isnan(steps).all() or np.mean(steps >= 0) > 0.95)


def _has_gravity(numbers: Floats) -> bool:
    return any(0.7 < _size(numbers[:, -3:]) / per_g < 1.4 for per_g in (1, 9.81))


def _joints(count: int, parts: str = "x y z") -> tuple[str, ...]:
    return tuple(
        f"{'-' if joint is None else joint.name}_{part}" for joint in NUMBERED[count] for part in parts.split()
    )


XYZ = ("x", "y", "z")
LAYOUTS = (
    Layout(
        name="UMAFall",
        mark=r"Sensor_ID Position",
        rename=(("^%? ?TimeStamp$", "time (ms)"),),
        keep={"Sensor Type": "0"},
        devices=("Sensor ID", r"(?:[\dA-F]{2}:){5}[\dA-F]{2} (?P<id>\d+) (?P<name>\w+)"),
    ),
    Layout(name="GENEActiv", mark=r"Device Type GENEActiv", headings=("time", *XYZ, "...")),
    Layout(
        name="ActiLife",
        mark=r"ActiLife.* at (?P<rate>\d+) Hz(?s:.*)Epoch Period \S+ 00:00:00",
        headings=XYZ,
    ),
    Layout(name="Shimmer", mark=r"Shimmer_\S+_Accel_", rename=((r"^.*_(?=Timestamp)", ""), ("_CAL$", ""))),
    Layout(
        name="Empatica E4",
        mark=r"\A(\d{10}\S*) \1 \1\n(?P<rate>[\d.,]+) (?P=rate) (?P=rate)\n",
        headings=XYZ,
        skipped_rows=2,
        per_g=64,
    ),
    Layout(
        name="SisFall",
        headings=(*XYZ, *"------"),
        fits=_is_sisfall,
        rate_hz=200,
        per_g=256,
        note="It has no clock, so SisFall's 200 readings a second were assumed. Give another rate with --rate.",
    ),
    Layout(name="URFD", headings=("time (ms)", "-", "x", "z", "y"), fits=_is_urfd),
    Layout(name="MSR DailyActivity3D", headings=("frame", "joint", *XYZ), fits=_counts_joints),
    *(
        layout
        for joints in (_joints(20), _joints(25), _joints(32), _joints(20, "x y z state"), _joints(25, "x y z state"))
        for layout in (
            Layout(name="Kinect", headings=joints),
            Layout(name="Kinect with frame numbers, as UTKinect", headings=("frame", *joints), fits=_counts_frames),
            Layout(name="Kinect with times", headings=("time", *joints), fits=_is_timed),
        )
    ),
    Layout(
        name="Axivity's CSV, MobiFall",
        headings=("time", *XYZ),
        fits=lambda numbers: _is_timed(numbers) and _has_gravity(numbers),
    ),
    Layout(name="Any accelerometer", headings=XYZ, fits=_has_gravity),
)
OWN_HEADINGS = Layout(name="Any table with headings")
JOINT_PER_ROW = Layout(name="Kinect, a joint to a row", headings=("joint", *XYZ, "state"))
