"""The service's deployments, and clearing up after a service that was killed."""

import logging
import time
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from prefect import Flow, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy, StateType
from prefect.client.schemas.responses import DeploymentResponse
from prefect.runner import Runner
from prefect.schedules import Cron, Interval, Schedule
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from flows.calibrate import calibrate
from flows.config.settings import Inbox
from flows.ensemble import ensemble
from flows.ingest import ingest, scan
from flows.refit import refit
from flows.service.alerts import after_run
from flows.service.names import TAG, Names, service_of
from flows.service.schedules import SAFETY_SCAN
from pvcore.errors import PvcharError
from pvcore.version import __version__

ON_DEMAND: tuple[Flow[..., Any], ...] = (ingest, refit, ensemble, calibrate)
RUNS_ON_DEMAND = 2  # of each deployment at once; more wait their turn, and leave room for the scans
POLL = 2  # s between the runner's questions for due runs, which are much of what an idle service costs
_UNFINISHED = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]


class Deployed(NamedTuple):
    runner: Runner
    scans: list[UUID]  # the deployment of each inbox
    interrupted: int  # runs that the last service left unfinished


def _with_ids(ids: Collection[UUID]) -> filters.DeploymentFilter:
    return filters.DeploymentFilter(id=filters.DeploymentFilterId(any_=list(ids)))


def _tagged(client: SyncPrefectClient) -> list[DeploymentResponse]:
    tagged = filters.DeploymentFilter(tags=filters.DeploymentFilterTags(all_=[TAG]))
    return client.read_deployments(deployment_filter=tagged)


def _is_ours(deployment: DeploymentResponse, names: Names) -> bool:
    """Release 0.1.0 had no names, and did not tag a deployment with its service."""
    released = deployment.version == "0.1.0" and (deployment.entrypoint or "").startswith("flows.")
    return (service_of(deployment.tags) or (Names() if released else None)) == names


def _refuse_to_take_over(client: SyncPrefectClient, names: Names, inboxes: Sequence[Inbox]) -> None:
    """A service is alive if it goes on asking for its deployments' runs, on whatever machine it is."""
    wanted = {(f"{flow.fn.__module__}.{flow.name}", names.deployment(flow.name)) for flow in ON_DEMAND}
    wanted |= {(f"{scan.fn.__module__}.{scan.name}", names.deployment(str(inbox.name))) for inbox in inboxes}
    rivals = [found for found in _tagged(client) if _is_ours(found, names) or (found.entrypoint, found.name) in wanted]
    last_polled = {found.id: found.last_polled for found in rivals if not found.paused and found.last_polled}
    if not last_polled:
        return
    time.sleep(3 * POLL)
    for found in client.read_deployments(deployment_filter=_with_ids(last_polled)):
        if found.last_polled != last_polled[found.id]:
            raise PvcharError(
                f'another pvchar service is running on this Prefect server, with the deployment "{found.name}": '
                "give this one a name of its own, with --name or the key `name` in its settings"
            )


def _schedule(inbox: Inbox) -> Schedule:
    return Cron(inbox.cron, timezone=inbox.timezone) if inbox.cron else Interval(inbox.every or SAFETY_SCAN)


def _clear_up(client: SyncPrefectClient, ids: Collection[UUID]) -> int:
    """Runs of a killed service would look alive for good, and keep their deployment's slots. Returns their number."""
    state = filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=_UNFINISHED))
    runs = client.read_flow_runs(deployment_filter=_with_ids(ids), flow_run_filter=filters.FlowRunFilter(state=state))
    for run in runs:
        client.set_flow_run_state(run.id, Crashed(message="The service was stopped during this run."), force=True)
    for deployment in client.read_deployments(deployment_filter=_with_ids(ids)):
        if (limit := deployment.global_concurrency_limit) and limit.active_slots:
            client.update_global_concurrency_limit(limit.name, GlobalConcurrencyLimitUpdate(active_slots=0))
    return len(runs)


def _add(runner: Runner, flow: Flow[..., Any], name: str, names: Names, **options: Any) -> UUID:
    hooked = flow.with_options(on_completion=[after_run], on_failure=[after_run], on_crashed=[after_run])
    added = runner.add_flow(
        hooked,
        names.deployment(name),
        tags=[TAG, names.owner],
        version=__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
        **options,
    )
    assert isinstance(added, UUID), "outside an event loop, add_flow is synchronous"
    return added


def deploy(inboxes: Sequence[Inbox], names: Names) -> Deployed:
    """Register everything. The runner, once started, starts the runs."""
    logging.getLogger("prefect.runner").setLevel(logging.WARNING)  # or it reports every scan that it skips
    with get_client(sync_client=True) as client:
        _refuse_to_take_over(client, names, inboxes)
        runs_at_once = len(inboxes) + RUNS_ON_DEMAND * len(ON_DEMAND) + 1
        runner = Runner(TAG, query_seconds=POLL, prefetch_seconds=0, limit=runs_at_once)
        ids = [_add(runner, flow, flow.name, names, concurrency_limit=RUNS_ON_DEMAND) for flow in ON_DEMAND]
        # A scan that comes due while another runs is cancelled, so scans neither overlap nor pile up.
        alone = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
        scans = []
        for inbox in inboxes:
            options = {"schedule": _schedule(inbox), "parameters": {"inbox": inbox.name}, "concurrency_limit": alone}
            scans.append(_add(runner, scan, str(inbox.name), names, **options))
        ids += scans
        interrupted = _clear_up(client, ids)
        for deployment in _tagged(client):  # the scans of inboxes that are no longer in the settings
            if _is_ours(deployment, names) and deployment.id not in ids:
                client.delete_deployment(deployment.id)
        for inbox, scan_id in zip(inboxes, scans, strict=True):
            if not inbox.is_watched:  # what arrived while the service was down need not wait for the schedule
                client.create_flow_run_from_deployment(scan_id)
    return Deployed(runner, scans, interrupted)
