"""When an inbox is scanned, and when its scan is overdue."""

from datetime import UTC, datetime
from itertools import islice, pairwise

from cronsim import CronSim

from flows.config.settings import Inbox

SAFETY_SCAN = 3600.0  # s between the scheduled scans of a watched inbox
LEAST_OVERDUE = 1800.0  # s; a scan of a large delivery can take this long
CRON_TIMES = 3000  # that are looked at for a schedule's longest gap


def overdue_after(inbox: Inbox) -> float:
    """Seconds without a finished scan after which somebody is told: by default, when two in a row are missing."""
    if inbox.overdue:
        return inbox.overdue
    gap = inbox.every or SAFETY_SCAN
    if inbox.cron:
        times = list(islice(CronSim(inbox.cron, datetime.now(UTC)), CRON_TIMES))
        gap = max((later - earlier).total_seconds() for earlier, later in pairwise(times))
    return 2 * gap + LEAST_OVERDUE
