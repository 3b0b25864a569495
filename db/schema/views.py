"""The views, in SQL that both databases take. They are made anew after every migration."""

import sqlalchemy as sa

from db.schema.tables import MODEL_CORE, MODEL_DESCRIPTION, STC_VALUES
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.physics import BOLTZMANN, STC_KELVIN
from pvcore.results import DIAGNOSTICS, KEY_POINTS, MEASURED, NUMBERS, PARAMETERS, Spread
from pvcore.results.comparison import SAME_OPTIMUM


def _of(alias: str, names: tuple[str, ...]) -> str:
    return ", ".join(f"{alias}.{name}" for name in names)


_WHAT = """src.path AS source, m.record, m.kind, d.name AS device, m.measured_at, m.irradiance, m.temperature,
    m.cells_in_series, m.area"""
_FITS = """fits f
    JOIN measurements m ON m.id = f.measurement_id
    JOIN devices d ON d.id = m.device_id
    JOIN sources src ON src.id = m.source_id
    JOIN settings s ON s.id = f.settings_id
    JOIN batches b ON b.id = f.batch_id"""
_IN_USE = "NOT m.superseded AND NOT m.excluded"
_POOL_IN_USE = """(f.pool = 0 OR NOT EXISTS (SELECT 1 FROM pooled_measurements p
    JOIN measurements o ON o.id = p.measurement_id WHERE p.fit_id = f.id AND (o.superseded OR o.excluded)))"""

_BESIDE = "m.rated_p_mp, m.power_class, m.rear_p_mp, m.rear_p_mp / NULLIF(f.measured_p_mp, 0) AS bifaciality"

_RESULTS = f"""
SELECT f.id AS fit_id, f.measurement_id, {_WHAT}, s.model, s.method, s.objective, f.seed, f.evaluations, f.seconds,
    b.flow_run_id, s.text AS settings, b.version, b.stored_at AS fitted_at, f.status, f.flags, f.message,
    {_of("f", NUMBERS[: -len(DIAGNOSTICS)])}, m.superseded, m.excluded, m.modules_in_series, m.strings_in_parallel,
    {_of("f", DIAGNOSTICS)}, {_BESIDE}
FROM {_FITS}"""

# A matrix, or one module's measurement at STC that is not translated yet.
_AT_STC = """t.derived IS NULL AND m.irradiance = 1000 AND m.temperature = 25 AND f.status <> 'failed'
    AND COALESCE(m.modules_in_series, 1) * COALESCE(m.strings_in_parallel, 1) = 1"""


def _stc_value(name: str) -> str:
    """The translated value, or the fit's own where nothing needs translating."""
    untranslated = f"COALESCE(f.measured_{name}, f.{name})" if name in KEY_POINTS else f"f.{name}"
    return f"CASE WHEN {_AT_STC} THEN {untranslated} ELSE t.{name} END"


def _count(name: str) -> str:
    return f"COALESCE(m.{name}, CAST(t.{name} AS INTEGER)) AS {name}"


_DEVICE_HISTORY = f"""
SELECT m.id AS measurement_id, f.id AS fit_id, {_WHAT}, d.module_type, f.status, f.flags,
    CASE WHEN {_AT_STC} THEN 'measured at STC' ELSE t.method END AS stc_method,
    CASE WHEN {_AT_STC} THEN ''
        WHEN f.status = 'failed' AND t.p_mp IS NULL THEN f.message
        ELSE COALESCE(t.message, 'It is not translated yet: run pvchar check.') END AS stc_message,
    {", ".join(f"{_stc_value(name)} AS {name}" for name in STC_VALUES)},
    {_stc_value("n_ns_vth")} / m.cells_in_series / {BOLTZMANN * STC_KELVIN!r} AS ideality_factor,
    {_of("f", MEASURED)}, {", ".join(map(_count, STRING_COUNTS))}, COALESCE(t.derived, '') AS derived,
    CASE WHEN m.irradiance IS NULL THEN t.irradiance END AS derived_irradiance,
    CASE WHEN m.temperature IS NULL THEN t.temperature END AS derived_temperature, {_BESIDE}
FROM {_FITS} LEFT JOIN at_stc t ON t.fit_id = f.id
WHERE f.principal AND {_IN_USE}"""

_DEVICE_STATUS = """
SELECT d.name AS device, d.module_type, m.measured_at, s.p_mp, v.reference_p_mp, v.against, v.deviation_percent,
    v.verdict, v.findings, v.message, v.tolerance_percent, v.losses, v.lot, s.i_sc, s.v_oc, s.fill_factor,
    CAST(s.modules_in_series AS INTEGER) AS modules_in_series, s.derived, s.measurement_id
FROM devices d JOIN verdicts v ON v.device_id = d.id JOIN states s ON s.device_id = d.id
    LEFT JOIN measurements m ON m.id = s.measurement_id"""

_GROUP = "device, measurement_id, source, record, model, method, objective, settings"
_COMPARISON = f"""
SELECT {_GROUP}, COUNT(*) AS runs, MIN(value) AS best, AVG(value) AS mean, MAX(value) AS worst,
    SQRT(SUM((value - centre) * (value - centre)) / NULLIF(COUNT(value) - 1, 0)) AS spread,
    AVG(CAST(CASE WHEN value <= optimum * {1 + SAME_OPTIMUM} THEN 1 ELSE 0 END AS DOUBLE PRECISION)) AS share_at_best,
    AVG(CAST(evaluations AS DOUBLE PRECISION)) AS evaluations, AVG(seconds) AS seconds
FROM (
    SELECT d.name AS device, f.measurement_id, src.path AS source, m.record, s.model, s.method, s.objective,
        s.text AS settings, f.objective_value AS value, f.evaluations, f.seconds,
        AVG(f.objective_value) OVER (PARTITION BY d.name, f.measurement_id, s.id) AS centre,
        MIN(f.objective_value) OVER (PARTITION BY d.name, f.measurement_id, s.problem) AS optimum
    FROM {_FITS} WHERE NOT s.ensemble AND {_IN_USE} AND {_POOL_IN_USE}{{among}}
) AS runs
GROUP BY {_GROUP}"""
_METHOD_COMPARISON = _COMPARISON.format(among="")
# SQLite carries no condition on the view through its windows, and so would read every fit.
COMPARISON_OF_ONE = _COMPARISON.format(among=" AND f.measurement_id = :measurement_id")

_MODULE_MODELS = f"""
SELECT o.id AS model_id, d.name AS device, o.fit_id,
    {", ".join(f"o.{name.lower()} AS {name}" for name in MODEL_CORE)},
    b.flow_run_id, b.version, b.stored_at AS fitted_at, {_of("o", MODEL_DESCRIPTION)}
FROM models o JOIN devices d ON d.id = o.device_id JOIN batches b ON b.id = o.batch_id
WHERE NOT EXISTS (SELECT 1 FROM model_measurements l JOIN measurements m ON m.id = l.measurement_id
    WHERE l.model_id = o.id AND (m.superseded OR m.excluded))"""

_ENSEMBLE_RUNS = f"""
SELECT r.ensemble_id, r.number AS round, e.subset, e.subset_quality, e.quality, e.accepted, f.id AS fit_id,
    f.measurement_id, src.path AS source, m.record, d.name AS device, s.model, s.method, f.seed, f.evaluations,
    {_of("f", PARAMETERS)}, f.rmse, f.area_error
FROM {_FITS} JOIN members e ON e.fit_id = f.id JOIN rounds r ON r.id = e.round_id
WHERE {_IN_USE}"""

_ENSEMBLE_ROUNDS = f"""
SELECT r.ensemble_id, r.number AS round, r.measurement_id, src.path AS source, m.record, d.name AS device,
    s.model, s.method, s.text AS settings,
    (SELECT COUNT(*) FROM members e WHERE e.round_id = r.id) AS runs,
    (SELECT COUNT(*) FROM members e WHERE e.round_id = r.id AND e.accepted) AS runs_accepted,
    r.mean_area_error, r.message, {_of("p", Spread._fields)}
FROM rounds r
    JOIN measurements m ON m.id = r.measurement_id
    JOIN devices d ON d.id = m.device_id
    JOIN sources src ON src.id = m.source_id
    JOIN settings s ON s.id = r.settings_id
    LEFT JOIN spreads p ON p.round_id = r.id
WHERE {_IN_USE}"""

_PROBLEMS = f"""
SELECT r.path AS source, r.record, CAST(NULL AS TEXT) AS device, 'refused' AS status, r.message,
    CAST(NULL AS BIGINT) AS fit_id, b.flow_run_id, b.stored_at AS noticed_at
FROM refusals r JOIN batches b ON b.id = r.batch_id
UNION ALL
SELECT src.path, m.record, d.name, f.status, f.message, f.id, b.flow_run_id, b.stored_at
FROM {_FITS} WHERE f.status = 'failed' AND f.latest AND {_IN_USE}"""

VIEWS = {
    "results": _RESULTS,
    "latest_results": f"{_RESULTS} WHERE f.latest AND {_IN_USE} AND {_POOL_IN_USE}",
    "device_history": _DEVICE_HISTORY,
    "device_status": _DEVICE_STATUS,
    "method_comparison": _METHOD_COMPARISON,
    "module_models": _MODULE_MODELS,
    "ensemble_runs": _ENSEMBLE_RUNS,
    "ensemble_rounds": _ENSEMBLE_ROUNDS,
    "problems": _PROBLEMS,
}


def drop_views(connection: sa.Connection) -> None:
    for name in VIEWS:
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")


def create_views(connection: sa.Connection) -> None:
    for name, select in VIEWS.items():
        connection.exec_driver_sql(f"CREATE VIEW {name} AS {select}")
