"""The nurses' and the clinician's side of riskmon: the pages, the API, and the care of the records."""

from riskmon.station.app import pages
from riskmon.station.jobs import keep_records

__all__ = ["keep_records", "pages"]
