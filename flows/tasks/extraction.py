"""The tasks that fit. They need neither files nor the database, so they can run anywhere."""

from typing import TYPE_CHECKING, NamedTuple

from flows.intake.isolation import perform_apart
from flows.tasks.kinds import Parcel, plain_task
from pvcore.measurements import Curve
from pvcore.methods.jobs import Job, Made
from pvcore.recipe import Recipe
from pvcore.results import Member

if TYPE_CHECKING:
    from pvcore.methods.ensemble import EnsembleSettings


class EnsembleJob(NamedTuple):
    curve: Curve
    recipe: Recipe
    settings: "EnsembleSettings"
    seeds: range


@plain_task("extract")
def extract(job: Parcel[Job]) -> Parcel[Made]:
    return Parcel(perform_apart(job.content))


@plain_task("ensemble runs")
def run_ensemble_members(job: Parcel[EnsembleJob]) -> Parcel[list[Member]]:
    from pvcore.methods.ensemble import run_members  # an ingest need not load the optimizers

    return Parcel(run_members(*job.content))
