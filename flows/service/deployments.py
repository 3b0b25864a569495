"""The service's deployments, and clearing up after a service that was killed."""

import logging
from collections.abc import Collection, Sequence
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy, StateType
from prefect.runner import Runner
from prefect.schedules import Cron, Interval, Schedule
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from flows.calibrate import calibrate
from flows.config.settings import Inbox
from flows.ensemble import ensemble
from flows.ingest import ingest, scan
from flows.refit import refit
from pvcore.version import __version__

TAG = "pvchar"
RUNS_ON_DEMAND = 2  # of each deployment at once; more wait their turn, and leave room for the scans
_COMMON: dict = {"tags": [TAG], "version": __version__, "entrypoint_type": EntrypointType.MODULE_PATH}
_UNFINISHED = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]


def _schedule(inbox: Inbox) -> Schedule:
    return Cron(inbox.cron, timezone=inbox.timezone) if inbox.cron else Interval(inbox.every or 0)


def _clear_up(ids: Collection[UUID]) -> None:
    """Runs of a killed service would look alive for good, and keep their deployment's slots."""
    ours = filters.DeploymentFilter(id=filters.DeploymentFilterId(any_=list(ids)))
    state = filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=_UNFINISHED))
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(deployment_filter=ours, flow_run_filter=filters.FlowRunFilter(state=state)):
            client.set_flow_run_state(run.id, Crashed(message="The service was stopped during this run."), force=True)
        for deployment in client.read_deployments(deployment_filter=ours):
            if (limit := deployment.global_concurrency_limit) and limit.active_slots:
                client.update_global_concurrency_limit(limit.name, GlobalConcurrencyLimitUpdate(active_slots=0))


def _remove_others(ids: Collection[UUID]) -> None:
    """Remove the scans of inboxes that are no longer in the settings."""
    tagged = filters.DeploymentFilter(tags=filters.DeploymentFilterTags(all_=[TAG]))
    with get_client(sync_client=True) as client:
        for deployment in client.read_deployments(deployment_filter=tagged):
            if deployment.id not in ids:
                client.delete_deployment(deployment.id)


def deploy(inboxes: Sequence[Inbox], own_server: bool) -> Runner:
    """Register everything, and return the runner that will start the runs."""
    logging.getLogger("prefect.runner").setLevel(logging.WARNING)  # or it reports every scan that it skips
    flows = (ingest, refit, ensemble, calibrate)
    runner = Runner(TAG, query_seconds=1, prefetch_seconds=0, limit=len(inboxes) + RUNS_ON_DEMAND * len(flows) + 1)
    on_demand: list[Any] = [
        runner.add_flow(flow, flow.name, concurrency_limit=RUNS_ON_DEMAND, **_COMMON) for flow in flows
    ]
    # A scan that comes due while another runs is cancelled, so scans neither overlap nor pile up.
    alone = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
    scans: list[Any] = [
        runner.add_flow(
            scan,
            inbox.name,
            schedule=_schedule(inbox),
            parameters={"inbox": inbox.name},
            concurrency_limit=alone,
            **_COMMON,
        )
        for inbox in inboxes
    ]
    _clear_up([*on_demand, *scans])
    if own_server:
        _remove_others([*on_demand, *scans])
    with get_client(sync_client=True) as client:
        for deployment in scans:  # what arrived while the service was down need not wait for the schedule
            client.create_flow_run_from_deployment(deployment)
    return runner
