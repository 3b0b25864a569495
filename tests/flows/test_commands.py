"""The commands that need neither Prefect nor a database."""

import json
import shutil
import sys

import pvlib
import pytest

import pvcore
from tests.curves import AT_STC, outdoor, write_datasheet, write_log
from tests.processes import run

COMMANDS = "fit ingest refit ensemble calibrate predict export sql history check compare report device serve trigger"


def test_help_imports_no_numerical_library():
    code = f"""
import sys
from flows.cli import run
for command in ["", *"{COMMANDS}".split()]:
    assert run([*command.split(), "--help"]) == 0
assert not {{"numpy", "numba", "scipy", "pandas", "prefect", "sqlalchemy", "matplotlib"}} & set(sys.modules)
"""
    assert "--max-evaluations" in run("-c", code, program=sys.executable).stdout


def test_fit_needs_no_prefect_no_database_and_no_pvlib(examples, tmp_path):
    code = f"import sys; from flows.cli import run; run(['fit', {str(examples)!r}]); print(*sys.modules)"
    loaded = run("-c", code, program=sys.executable, cwd=tmp_path).stdout.splitlines()[-1].split()
    assert "numba" in loaded and not {"prefect", "sqlalchemy", "pvlib", "matplotlib", "pandas"} & set(loaded)
    assert not list(tmp_path.iterdir())


def test_fit_prints_the_best_known_fit(pvchar, examples):
    assert "0.00077301" in pvchar("fit", examples).out
    bounds = ["--bound", "ideality_factor=1:2", "--bound", "ideality_factor_2=1:2", "--bound", "resistance_shunt=0:100"]
    bounds += ["--bound", "saturation_current=0:1e-6", "--bound", "saturation_current_2=0:1e-6"]
    rows = pvchar("fit", examples / "rtc_france.csv", "--objective", "residual", *bounds, "--json").rows
    assert [row["rmse_residual"] for row in rows] == pytest.approx([9.860219e-4, 9.824849e-4], rel=1e-6)


def test_json_keeps_the_inputs_order_and_a_refusal_is_a_line(pvchar, examples, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    paths = [examples / "datasheets.csv", "empty.csv", examples / "rtc_france.csv", "missing.csv"]
    rows = pvchar("fit", *paths, "--model", "single", "--json", status=1).rows
    names = [name for name in ("MSX-60", "KC200GT", "S36") for _ in range(2)]
    assert [row.get("device") for row in rows] == [*names, None, "RTC France", None]
    assert (rows[6]["status"], rows[6]["message"]) == ("failed", "empty.csv: the file is empty")


def test_repeated_runs_are_compared(pvchar, examples):
    options = ["--method", "de", "--method", "pso", "--runs", 3, "--max-evaluations", 900, "--model", "single"]
    values = [row["rmse"] for row in pvchar("fit", examples / "rtc_france.csv", *options, "--json").rows]
    line = pvchar("fit", examples / "rtc_france.csv", *options).out.splitlines()[-1].split()
    expected = [3, min(values[3:]), sum(values[3:]) / 3, max(values[3:])]
    assert line[4] == "pso" and [float(word) for word in line[6:10]] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("fit", "name at least one"),
        ("fit nowhere.csv", "nowhere.csv"),
        ("fit . --method newton", "newton"),
        ("fit . --model triple", "triple"),
        ("fit . --bound resistance_series=2:1", "LOW <= HIGH"),
        ("fit . --cells many", "many"),
        ("fit . --temperature -300", "--temperature"),
        ("fit . --plot figure.docx", "--plot"),
        ("fit . --colour red", "--colour"),
        ("fit . --settings none.toml", "none.toml"),
        ("ingest . --runs 0 --method de", "--runs"),
        ("ingest . --threads 0", "--threads"),
        ("ingest . --db mysql://x/y", "SQLite or PostgreSQL"),
        ("ensemble . --subsets 0", "--subsets"),
        ("predict . --at 800", "800,45"),
        ("export .", "--to"),
        ("device --rename new", "name the device"),
        ("serve --every 5", "--inbox"),
        ("serve --inbox . --every 0", "every"),
        ("serve --host 0.0.0.0", "authentication"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_a_wrong_call_is_named_and_makes_nothing(pvchar, tmp_path, arguments, named):
    outcome = pvchar(*arguments.split(), status=2)
    assert named in outcome.err and not outcome.out and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments", ["sql SELECT", "history a", "compare", "report", "device", "refit a", "predict a"]
)
def test_a_command_that_reads_makes_no_database(pvchar, tmp_path, arguments):
    assert str(tmp_path / "pvchar.db") in pvchar(*arguments.split(), status=1).err
    assert not list(tmp_path.iterdir())


def test_a_folders_settings_reach_its_subfolders_and_yield_to_options(pvchar, examples, tmp_path):
    for folder, settings in (
        ("lab", "temperature = 40\narea = 25"),
        ("lab/hot", "temperature = 60"),
        ("lab/hot/x", ""),
    ):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "pvchar.toml").write_text(f"[reading]\n{settings}")
        shutil.copy(examples / "rtc_france.csv", tmp_path / folder / "a.csv")
    for passed_over in (".hidden", "~$a.xlsx", "a.csv.part"):
        (tmp_path / "lab" / passed_over).write_text("?")

    def facts(*arguments):
        return [(row["temperature"], row["area"]) for row in pvchar("fit", *arguments, "--model=single", "--json").rows]

    assert facts("lab") == [(40, 25), (60, 25), (60, 25)]
    assert facts("lab/hot/x/a.csv") == [(60, 25)]
    assert facts("lab/hot", "--temperature", -5) == [(-5, 25)] * 2
    (tmp_path / "lab/hot/pvchar.toml").write_text("[reading]\ntemperatur = 60")
    assert "reading.temperatur: there is no such key" in pvchar("fit", "lab", status=1).err


def test_an_inbox_reads_the_same_however_it_is_reached(pvchar, examples, tmp_path):
    settings = '[reading]\ntemperature = 40\n[[inbox]]\npath = "in"\n[inbox.reading]\ntemperature = 60'
    (tmp_path / "pvchar.toml").write_text(settings)
    (tmp_path / "in").mkdir()
    shutil.copy(examples / "rtc_france.csv", tmp_path / "in" / "a.csv")
    assert [pvchar("fit", path, "--json").rows[0]["temperature"] for path in (".", "in", "in/a.csv")] == [60] * 3


def test_a_link_that_loops_is_read_once(pvchar, examples, tmp_path):
    shutil.copy(examples / "rtc_france.csv", tmp_path)
    (tmp_path / "again").symlink_to(tmp_path)
    assert len(pvchar("fit", ".", "--json").rows) == 2


@pytest.mark.parametrize("name", ["rtc_france.csv", "datasheets.csv"])
def test_fit_saves_a_figure(pvchar, examples, tmp_path, name):
    pvchar("fit", examples / name, "--plot", "figure.svg")
    assert "one diode" in (tmp_path / "figure.svg").read_text()


def test_predict_agrees_with_pvlib_on_the_exported_parameters(pvchar, examples):
    module = [examples / "datasheets.csv", "--device", "KC200GT"]
    parameters = json.loads(pvchar("export", *module, "--to", "pvlib").out)
    outcome = pvchar("predict", *module, "--at", "800,45", "--at", "20,-30", "--json")
    for row in outcome.rows:
        circuit = pvlib.pvsystem.calcparams_pvsyst(row["irradiance"], row["temperature"], **parameters)
        assert row["p_mp"] == pytest.approx(pvlib.pvsystem.singlediode(*circuit)["p_mp"], rel=1e-6)
    assert [row["status"] for row in outcome.rows] == ["ok", "flagged"] and "outside the range" in outcome.err


def test_predicted_curves_can_be_read_again(pvchar, tmp_path):
    sheet = write_datasheet(tmp_path / "sheet.csv")
    (tmp_path / "curves.csv").write_text(pvchar("predict", sheet, "--at", "1000,25", "500,50", "--curve").out)
    first, second = pvcore.read(tmp_path / "curves.csv")
    assert (first.voltage * first.current).max() == pytest.approx(AT_STC["p_mp"], rel=1e-3)
    assert (second.irradiance, second.temperature) == (500, 50)


def test_predict_translates_as_the_total_error_paper_does(pvchar, examples):
    options = ["--device", "MSX-60", "--method", "total-error", "--at", "1000,50", "--json"]
    (row,) = pvchar("predict", examples / "datasheets.csv", *options).rows
    assert (row["i_sc"], row["v_oc"]) == pytest.approx((3.8 + 25 * 0.003, 21.1 - 25 * 0.08), rel=2e-3)


def test_many_curves_give_a_model_and_one_gives_a_circuit(pvchar, examples, tmp_path):
    (row,) = pvchar("predict", write_log(tmp_path / "log.csv", outdoor(30)), "--json").rows
    assert row["p_mp"] == pytest.approx(AT_STC["p_mp"], rel=3e-3)
    assert "One curve" in pvchar("predict", examples / "rtc_france.csv", status=1).err
    assert ".subckt" in pvchar("export", examples / "rtc_france.csv", "--to", "spice").out
    assert "--device" in pvchar("export", examples / "datasheets.csv", "--to", "pan", status=2).err


def test_json_keeps_every_column_of_a_query_whatever_their_names(pvchar, sql, examples):
    pvchar("ingest", examples / "datasheets.csv")
    assert sql("SELECT 1 AS a, 2 AS a, 3 AS a_2") == [{"a": 1, "a_3": 2, "a_2": 3}]
