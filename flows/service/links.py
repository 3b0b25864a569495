"""The addresses of runs in Prefect's UI, for the viewer."""

import os
from collections.abc import Collection
from contextlib import suppress

import httpx

from flows.service import home
from flows.service.api import api_client
from pvcore.errors import PvcharError

PATIENCE = 0.3  # s; a page does without its links rather than wait for a busy server


def run_links(ids: Collection[str]) -> dict[str, str]:
    """For those of the runs that a running service knows. A command's temporary server has left no record."""
    links: dict[str, str] = {}
    with suppress(PvcharError):
        named = os.environ.get("PREFECT_API_URL", "").rstrip("/")
        for url in ([named] if named else home.running_services()) if ids else ():
            with suppress(httpx.HTTPError, ValueError), api_client(url) as client:
                wanted = {"flow_runs": {"id": {"any_": list(ids)}}}
                runs = client.post("/flow_runs/filter", json=wanted, timeout=PATIENCE).raise_for_status().json()
                links |= {run["id"]: f"{url.removesuffix('/api')}/runs/flow-run/{run['id']}" for run in runs}
    return links
