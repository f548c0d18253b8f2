"""A summary of each walk and each rise from a chair."""

import json
from dataclasses import asdict, fields
from datetime import datetime

from riskmon.gait.rises import Rise
from riskmon.gait.tilt import Lean, Tilt
from riskmon.gait.walk import Side, Walk
from riskmon.store.connection import Row, Tables, moment

_TABLES = {Walk: "walks", Tilt: "tilts", Rise: "rises"}
_SPAN = "resident_id = ? and at >= ? and at < ? order by at"


class Gait(Tables):
    def add(self, resident_id: str, at: datetime, measured: Walk | Tilt | Rise) -> None:
        """A resident does one thing at a time, so the same moment again is a repeat and is ignored."""
        row = asdict(measured) | {"resident_id": resident_id, "at": at}
        del row["at_s"]
        if isinstance(measured, Walk):
            row["step_times_s"] = json.dumps([round(time_s, 4) for time_s in measured.step_times_s])
        self.db.put(_TABLES[type(measured)], row)

    def walks(self, resident_id: str, start: datetime, end: datetime) -> list[Walk]:
        """With `at_s` in seconds since 1970."""
        return [_walk(row) for row in self.db.rows(f"select * from walks where {_SPAN}", resident_id, start, end)]

    def rises(self, resident_id: str, start: datetime, end: datetime) -> list[Rise]:
        rows = self.db.rows(f"select * from rises where {_SPAN}", resident_id, start, end)
        return [Rise(moment(row["at"]).timestamp(), row["duration_s"], row["quality"]) for row in rows]

    def tilts(self, resident_id: str, start: datetime, end: datetime) -> list[Tilt]:
        columns = "at, source, steps, tilt_deg, change_deg, grade, lean"
        rows = self.db.rows(f"select {columns} from tilts where {_SPAN}", resident_id, start, end)
        return [Tilt(moment(row.pop("at")).timestamp(), lean=Lean(row.pop("lean")), **row) for row in rows]

    def latest(self, resident_id: str) -> list[Row]:
        """Something that changes whenever a walk is added."""
        newest = "select max(at) as at from {} where resident_id = ?1"
        return self.db.rows(f"{newest.format('walks')} union all {newest.format('tilts')}", resident_id)

    def speeds(self, resident_id: str, start: datetime, end: datetime) -> list[tuple[datetime, float]]:
        rows = self.db.rows(f"select at, speed_mps from walks where {_SPAN}", resident_id, start, end)
        return [(moment(row["at"]), row["speed_mps"]) for row in rows]


_WALK_FIELDS = [field.name for field in fields(Walk)]


def _walk(row: Row) -> Walk:
    row["at_s"] = moment(row["at"]).timestamp()
    row["weaker_side"] = row["weaker_side"] and Side(row["weaker_side"])
    row["step_times_s"] = tuple(json.loads(row["step_times_s"]))
    return Walk(*(row[name] for name in _WALK_FIELDS))
