"""`pvchar inspect`, and the small helps of the command line."""

import pytest

from tests.pvcore.readers.samples import rows, written

ANNOTATED = "Operator: Kim\nModule: A-17\nU (mV),I (A),Pt100 (°C)\n" + rows("{mv},{i},41")
LOG = "time,V,I\n" + "".join(rows(f"2024-03-14T10:{k:02}:00Z,{{v}},{{i}}") for k in range(8))


def test_inspect_shows_origins_and_what_was_passed_over_and_stores_nothing(pvchar, tmp_path):
    written(tmp_path, ANNOTATED, "a.csv")
    (row,) = pvchar("inspect", "a.csv", "--irradiance", 900, "--json").rows
    assert (row["format"], row["kind"], row["record"], row["device"]) == ("text", "curve", "1", "A-17")
    assert (row["irradiance"], row["temperature"], row["flags"]) == (900, None, "unused")
    assert row["origins"] == {
        "device": 'line 2, "Module"',
        "voltage": 'column 1, "U (mV)", in mV',
        "current": 'column 2, "I (A)", in A',
        "irradiance": "the option --irradiance",
    }
    assert row["unused"] == ["line 1: Operator: Kim", 'column 3, "Pt100 (°C)"']
    assert '--temperature-column "Pt100 (°C)"' in " ".join(pvchar("inspect", "a.csv").out.split())
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_column_is_named_in_the_folder_settings(pvchar, tmp_path):
    (tmp_path / "stand").mkdir()
    written(tmp_path / "stand", ANNOTATED, "a.csv")
    written(tmp_path / "stand", '[reading]\ntemperature_column = "Pt100"\n', "pvchar.toml")
    (row,) = pvchar("inspect", "stand", "--json").rows
    assert (row["temperature"], row["flags"]) == (41, "")


def test_inspect_shows_datasheets_flash_lists_and_refusals(pvchar, tmp_path, examples):
    written(tmp_path, "Serial,Isc,Voc,Imp,Vmp,Line\nS1,9.1,38.2,8.6,31.4,B\n", "flash.csv")
    written(tmp_path, "", "empty.csv")
    flash, empty, sheet, *_ = pvchar(
        "inspect", "flash.csv", "empty.csv", examples / "datasheets.csv", "--json", status=1
    ).rows
    assert (flash["kind"], flash["i_sc"], flash["unused"]) == ("key_points", 9.1, ['column 6, "Line"'])
    assert flash["origins"]["device"] == 'column 1, "Serial"'
    assert empty["status"] == "failed"
    assert sheet["kind"] == "datasheet" and "v_oc" in sheet["origins"]


def test_only_the_curve_of_an_iv_swinger_run_is_read(pvchar, tmp_path):
    run = "240514_12_00_00"
    written(tmp_path, "Volts, Amps, Watts, Ohms\n" + rows("{v},{i},{p},1"), f"iv_swinger2_{run}.csv")
    written(tmp_path, "CH0 (voltage), CH1 (current)\n" + rows("{mv},{ma}"), f"adc_pairs_{run}.csv")
    written(tmp_path, "Irradiance: 870 W/m^2\n", f"run_info_{run}.txt")
    assert [row["irradiance"] for row in pvchar("inspect", ".", "--json").rows] == [870]


def test_wildcards_that_the_shell_left(pvchar, tmp_path):
    (tmp_path / "deep").mkdir()
    for name in ("a[1].csv", "deep/b.csv", "c.txt"):
        written(tmp_path, ANNOTATED, name)
    assert len(pvchar("inspect", "**/*.csv", "--json").rows) == 2
    assert len(pvchar("inspect", "a[1].csv", "--json").rows) == 1
    assert "no file" in pvchar("inspect", "*.dat", status=2).err


def test_a_table_of_results_has_file_and_time_and_the_plot_every_curve(pvchar, tmp_path):
    written(tmp_path, LOG, "log.csv")
    lines = pvchar("fit", "log.csv", "--model", "single", "--plot", "all.svg").out.splitlines()
    assert "log.csv" in lines[-1] and "2024-03-14 10:07:00" in lines[-1]
    assert (tmp_path / "all.svg").read_text().count("2024-03-14 10:0") == 8


def test_a_plot_for_each_curve(pvchar, tmp_path):
    written(tmp_path, "V,I,I\n" + rows("{v},{i},{half}"), "two.csv")
    pvchar("fit", "two.csv", "--model", "single", "--plot", "curve-{n}.svg")
    assert sorted(path.name for path in tmp_path.glob("*.svg")) == ["curve-1.svg", "curve-2.svg"]


def test_help(pvchar):
    assert "inspect" in pvchar("help").out
    assert "--temperature-column" in pvchar("help", "inspect").out
    assert "no command" in pvchar("help", "fitt", status=2).err


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion(pvchar, shell):
    script = pvchar("completion", shell).out
    assert "inspect" in script and "voltage-column" in script
