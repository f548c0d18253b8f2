"""Everything that riskmon keeps, in one SQLite file."""

from pathlib import Path

from riskmon.store.alerts import Alert, Alerts, AlertState
from riskmon.store.connection import Connection
from riskmon.store.gait import Gait
from riskmon.store.residents import Residents
from riskmon.store.standings import Standings

__all__ = ["Alert", "AlertState", "Store"]


class Store(Connection):
    """The database at `path`, created or brought up to date. Safe to share between threads."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.residents = Residents(self)
        self.gait = Gait(self)
        self.standings = Standings(self)
        self.alerts = Alerts(self)
