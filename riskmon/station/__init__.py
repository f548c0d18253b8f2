"""The nurses' and the clinician's side of riskmon: the pages, the API, and the care of the records."""

from riskmon.station.app import pages
from riskmon.station.hub import Hub
from riskmon.station.jobs import keep_records, report_faults

__all__ = ["Hub", "keep_records", "pages", "report_faults"]
