"""The station's regular work on the records: risk levels, weekly reports and retention."""

import logging
import threading
from datetime import UTC, datetime, timedelta

from riskmon import risk
from riskmon.errors import InputError
from riskmon.reporting.files import remove_reports_before
from riskmon.reporting.weekly import write_due
from riskmon.service import Service

REPORTS_EVERY_S = 600
PRUNE_EVERY_S = 3600

log = logging.getLogger(__name__)


def keep_records(service: Service) -> None:
    schedule = service.schedule
    schedule.every(risk.REVIEW_EVERY_S, risk.Reviewer(service.store, service.config))
    schedule.every(REPORTS_EVERY_S, lambda: _write_reports(service, schedule.closing))
    schedule.every(PRUNE_EVERY_S, lambda: _prune(service))


def _write_reports(service: Service, closing: threading.Event) -> None:
    try:
        for week in write_due(service.store, service.config, datetime.now(UTC)):
            log.info("Wrote a report for %s", week)
            if closing.wait(0.2):  # Reports can wait; the processor is for detection and alerts.
                break
    except InputError as error:
        service.faults["reports"] = f"A weekly report {error.cause}. Check reports_dir, and the disk."
    else:
        service.faults.pop("reports", None)


def _prune(service: Service) -> None:
    now, keep = service.store.upkeep.believed(datetime.now(UTC)), service.config.retention
    service.store.upkeep.prune(keep, now)
    remove_reports_before(service.config.reports_dir, (now - timedelta(keep.reports_days)).date())
