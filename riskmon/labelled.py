"""A folder of recordings with an `index.csv` that says what happens in each."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from riskmon.errors import InputError
from riskmon.text import read_text

LABELS = ("fall", "daily", "on_floor", "lies_down", "normal", "impaired")


@dataclass(frozen=True, slots=True)
class Clip:
    path: Path
    label: str
    person: str
    """Whose clips must stay together when people are left out. A clip with nobody named stands alone."""
    source: str
    activity: str
    suite: str
    down_s: float | None


def read_index(folder: Path) -> list[Clip]:
    index = folder / "index.csv"
    text = read_text(index, if_missing="List the recordings in it, with the columns file, label and person.")
    reader = csv.DictReader(io.StringIO(text), restval="")
    if missing := {"file", "label"} - set(reader.fieldnames or ()):
        raise InputError(index, f"has no column {' or '.join(sorted(missing))}", "Add it to the first line.")
    return [_clip(row, folder, f"{index}, line {reader.line_num}") for row in reader]


def _clip(row: dict[str, str], folder: Path, where: str) -> Clip:
    if row["label"] not in LABELS:
        raise InputError(where, f"the label {row['label']!r} is unknown", f"Use one of {', '.join(LABELS)}.")
    try:
        down_s = float(row["down_s"]) if row.get("down_s") else None
    except ValueError:
        raise InputError(where, f"down_s is {row['down_s']!r}", "Give seconds, or leave it empty.") from None
    person, source = row.get("person") or row["file"], row.get("source", "")
    return Clip(
        folder / row["file"],
        row["label"],
        person,
        source,
        row.get("activity", ""),
        row.get("suite", ""),
        down_s,
    )
