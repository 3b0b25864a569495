"""The commands that fit: directly, or as flows that store."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from flows.cli.arguments import (
    WORK_HERE,
    EnsembleOptions,
    FittingOptions,
    Json,
    ReadingOptions,
    SettingsFile,
    Workplace,
    device_names,
    existing,
)
from flows.cli.output import announce_compiling, progress_bar
from flows.cli.running import flow_workspace
from flows.config.fitting import NO_FITTING, USUAL_ENSEMBLE, Fitting
from flows.config.reading import NO_READING
from pvcore.errors import UsageError

if TYPE_CHECKING:
    from flows.cli.showing import Printer

PATHS_RECORDED = 100  # in the flow run's parameters, which Prefect limits to 512 KiB
ROWS_SHOWN, RUNS_SHOWN = 60, 20_000  # after a flow; repeated runs may be many, since only their best is printed


def fit(
    *paths: Path,
    plot: Path | None = None,
    json: Json = False,
    threads: int | None = None,
    settings: SettingsFile = None,
    fitting: FittingOptions = NO_FITTING,
    reading: ReadingOptions = NO_READING,
) -> int:
    """Read, screen and fit files or folders, and print the results. Nothing is stored.

    Args:
        paths: Files or folders of curves, datasheets and matrices.
        plot: Save a figure of the fits, as PNG, SVG or PDF. With {n} in its name, each measurement gets its own.
        threads: Threads that fit. Default: one for each core.
    """
    from flows.cli.plotting import Plotter
    from flows.cli.showing import Printer
    from flows.intake.direct import fit_files
    from flows.intake.find import Finder
    from flows.tasks.tally import Tally
    from pvcore.results import Fit

    plotter = (
        Plotter(plot, lambda path: Workplace(settings=settings).require_free(path, "--plot", paths)) if plot else None
    )
    loaded, printer, tally = Workplace(settings=settings, threads=threads).load(), Printer(json), Tally()
    announce_compiling()
    with progress_bar("Fitting") as advance:
        for inbox, own in groupby(existing(paths), loaded.inbox_of):
            chosen = fitting.over(loaded.fitting_in(inbox)).checked()
            found = Finder(reading, loaded).find(own)
            for chunk, results in fit_files(found, chosen, loaded.usable_cores):
                fits = [result for result in results if isinstance(result, Fit)]
                tally.add_measurements(chunk.measurements)
                tally.add_fits(fits)
                tally.add_refusals(result for result in results if not isinstance(result, Fit))
                printer.results([result.as_dict() if isinstance(result, Fit) else result for result in results])
                if plotter:
                    plotter.add(fits)
                advance(chunk.progress)
    printer.close(tally, tally.sentences("Made"))
    if plotter:
        plotter.save()
    return tally.exit_status


def _fit_printer(as_json: bool, fitting: Fitting) -> "Printer":
    from flows.cli.showing import Printer

    return Printer(as_json, most=RUNS_SHOWN if (fitting.runs or 1) > 1 else ROWS_SHOWN)


def ingest(
    *paths: Path,
    json: Json = False,
    fitting: FittingOptions = NO_FITTING,
    reading: ReadingOptions = NO_READING,
    place: Workplace = WORK_HERE,
) -> int:
    """Read, screen, fit and store files or folders, as a Prefect flow. What is stored already is not fitted again.

    Args:
        paths: Files or folders of curves, datasheets and matrices.
    """
    from pvcore.readers import path_text

    full = existing(paths)
    reading.checked()
    settings = place.load()
    fitting.over(settings.fitting).checked()
    recorded = [path_text(path) for path in full[:PATHS_RECORDED]]
    with flow_workspace("Ingest", settings, place, _fit_printer(json, fitting), full) as workspace:
        from flows.ingest import ingest as ingest_flow

        ingest_flow(recorded, reading, fitting, workspace=workspace)
    return workspace.tally.exit_status


def _stored_names(names: Sequence[str], place: Workplace) -> list[str]:
    """Fail before a server is started if the call, or the database, is wrong."""
    if not names:
        raise UsageError("name at least one device: `pvchar device` lists them")
    place.connect().close()
    return device_names(names)


def refit(*devices: str, json: Json = False, fitting: FittingOptions = NO_FITTING, place: Workplace = WORK_HERE) -> int:
    """Fit stored measurements with other settings, as a Prefect flow.

    Args:
        devices: The devices whose measurements are fitted.
    """
    settings = place.load()
    fitting.over(settings.fitting).checked()
    names = _stored_names(devices, place)
    with flow_workspace("Refit", settings, place, _fit_printer(json, fitting)) as workspace:
        from flows.refit import refit as refit_flow

        refit_flow(names, fitting, workspace=workspace)
    return workspace.tally.exit_status


def ensemble(
    path: Path,
    /,
    *,
    record: str | None = None,
    json: Json = False,
    options: EnsembleOptions = USUAL_ENSEMBLE,
    reading: ReadingOptions = NO_READING,
    place: Workplace = WORK_HERE,
) -> int:
    """Make many independent runs on interlaced subsets of one curve, and store their statistics.

    Args:
        path: The curve's file.
        record: Which curve, if the file has several.
    """
    from flows.cli.showing import Printer, print_rounds
    from pvcore.readers import path_text

    full = existing([path])[:1]
    reading.checked()
    options.checked()
    with flow_workspace("Ensemble", place.load(), place, Printer(json, print_rounds), full) as workspace:
        from flows.ensemble import ensemble as ensemble_flow

        ensemble_flow(path_text(full[0]), record, reading, options, workspace=workspace)
    return workspace.tally.exit_status


def calibrate(*devices: str, json: Json = False, place: Workplace = WORK_HERE) -> int:
    """Fit one module model, over irradiance and temperature, to a device's stored curves.

    Args:
        devices: The devices to calibrate.
    """
    from flows.cli.showing import Printer, print_models

    names = _stored_names(devices, place)
    with flow_workspace("Calibrate", place.load(), place, Printer(json, print_models)) as workspace:
        from flows.calibrate import calibrate as calibrate_flow

        calibrate_flow(names, workspace=workspace)
    return workspace.tally.exit_status
