"""What release 0.1.0 stored, under today's commands and pages."""

from starlette.testclient import TestClient

import db
from flows.config.settings import Settings
from flows.pages.viewer.app import Site, application
from tests.curves import outdoor, write_datasheet, write_log, write_matrix
from tests.db.restoring import SAVED, restore


def test_the_new_commands_work_on_it_and_its_files_double_nothing(
    address, pvchar, sql, prefect_api, tmp_path, monkeypatch
):
    restore(SAVED[0].with_name("0001-models.sql"), address)
    monkeypatch.setenv("PVCHAR_DB", address)
    verdicts = {row["device"]: row["verdict"] for row in pvchar("check", "SN-1", "--json").rows}
    assert verdicts == {"SN-1": "pass"}
    pvchar("remove", "--source", "/inbox/log.csv")
    pvchar("remove", "--source", "/inbox/log.csv", "--undo")
    pvchar("report")

    with db.connect(address) as database:
        client = TestClient(application(Site(database, Settings(), lambda _: {}, None, None)))
        for page in (
            "/",
            "/devices",
            "/devices/1",
            "/measurements/1",
            "/type?name=Type B",
            "/ensembles/1",
            "/problems",
        ):
            assert client.get(page).status_code == 200, page

    in_use = "SELECT device, kind, COUNT(*) AS count FROM device_history GROUP BY 1, 2 ORDER BY 1, 2"
    before = sql(in_use)
    files = [write_log(tmp_path / "log.csv", outdoor(6)), write_datasheet(tmp_path / "sheet.csv")]
    pvchar("ingest", *files, write_matrix(tmp_path / "matrix.csv"))
    assert sql(in_use) == before
