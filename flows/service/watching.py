"""Noticing that an inbox has changed, and starting its scan.

The folder is listed again and again, since file-system events do not arrive from a network share.
"""

import logging
import os
import threading
import time
from contextlib import suppress
from uuid import UUID

from flows.config.settings import FILE_NAME, Inbox
from flows.intake.find import is_passed_over
from flows.service.alerts import needs_another_scan
from flows.service.schedules import SAFETY_SCAN
from flows.service.trigger import Service
from pvcore.errors import PvcharError

SHORTEST_PAUSE, LONGEST_PAUSE = 0.5, 60.0  # s between two listings
PAUSE_FACTOR = 50  # times what a listing took, so that watching a large folder takes 2 % of the time
START_UP = 5.0  # s by which a scan is started before its files have settled, as it takes about that long to start
GROWING_PAUSE = 15.0  # s between the scans of a log that keeps growing

Listing = dict[str, tuple[int, int, int]]  # by path: the size, and when its content and its rights last changed


def _list_into(listing: Listing, folder: str) -> None:
    with os.scandir(folder) as entries:
        for entry in entries:
            if is_passed_over(entry.name) and entry.name != FILE_NAME:
                continue
            with suppress(OSError):  # it has gone since, or cannot be read, which the scan reports
                if entry.is_dir(follow_symlinks=False):
                    _list_into(listing, entry.path)
                else:
                    status = entry.stat(follow_symlinks=False)
                    listing[entry.path] = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def listing_of(inbox: Inbox) -> Listing | None:
    """None if the folder cannot be read."""
    listing: Listing = {}
    try:
        _list_into(listing, str(inbox.path))
    except OSError:
        return None
    return listing


def _differences(before: Listing | None, now: Listing | None) -> set[str]:
    return {path for path, _ in (before or {}).items() ^ (now or {}).items()}


class Watcher:
    """One inbox's. It starts a scan when the service starts, at each change, and again while work is left."""

    def __init__(self, inbox: Inbox, deployment: UUID, service: Service, stopping: threading.Event) -> None:
        self._inbox = inbox
        self._deployment = deployment
        self._service = service
        self._stopping = stopping

    def watch(self) -> None:
        scanned = listing_of(self._inbox)
        last_changed: set[str] = set()
        retry_pause = 0.0
        while not self._stopping.is_set():
            longer_pause = min(max(2 * retry_pause, self._inbox.settle, 1.0), SAFETY_SCAN)
            retry_pause = 0.0 if self._scan() else longer_pause
            now = self._wait_for_change(scanned, last_changed, retry_pause)
            if now != scanned:
                last_changed = _differences(scanned, now)
                retry_pause = 0.0
            scanned = now

    def _scan(self) -> bool:
        """Returns whether the scan left nothing to do."""
        unfinished = needs_another_scan(str(self._inbox.name))
        unfinished.set(True)  # until the run itself says otherwise, which one that is cancelled does not
        try:
            self._service.wait(self._service.start(str(self._deployment), {}), stopping=self._stopping)
        except PvcharError as error:
            if not self._stopping.is_set():
                logging.getLogger("prefect.pvchar").warning("The scan of %s did not start: %s", self._inbox.name, error)
        self._stopping.wait(SHORTEST_PAUSE)  # the run says so just after it has ended
        return not unfinished

    def _wait_for_change(self, scanned: Listing | None, growing: set[str], retry_pause: float) -> Listing | None:
        """The listing, once it calls for a scan, or once the time for another try has come."""
        began = time.monotonic()
        while True:
            started = time.monotonic()
            now = listing_of(self._inbox)
            waited = started - began
            if now != scanned:
                only_growth = scanned and now and now.keys() == scanned.keys() and _differences(scanned, now) <= growing
                if not only_growth or waited >= GROWING_PAUSE:
                    self._stopping.wait(max(self._inbox.settle - START_UP, 0.0))
                    return now
            elif retry_pause and waited >= retry_pause and needs_another_scan(str(self._inbox.name)):
                return now
            pause = PAUSE_FACTOR * (time.monotonic() - started)
            if self._stopping.wait(min(max(pause, SHORTEST_PAUSE), LONGEST_PAUSE)):
                return now
