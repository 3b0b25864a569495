"""The tasks that fit. They need neither files nor the database, so they can run anywhere."""

from typing import Any

from flows.tasks.outcome import Parcel, plain_task
from pvcore.methods.jobs import Job, perform


@plain_task("extract")
def extract(job: Parcel[Job]) -> Parcel[Any]:
    return Parcel(perform(job.content))


@plain_task("ensemble runs")
def run_ensemble_members(arguments: Parcel[tuple]) -> Parcel[Any]:
    from pvcore.methods.ensemble import run_members

    return Parcel(run_members(*arguments.content))
