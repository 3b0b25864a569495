"""The viewer, as a real process, in a real browser."""

import csv
import html
import io
import re
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import httpx
import openpyxl
import pytest

import db
from scripts.simulate_lot import datasheet_text, write_strings
from tests.curves import AT_STC, outdoor, write_datasheet, write_log, write_matrix
from tests.processes import free_port, kill_family, run, serving, start, wait_until, without_server

AWKWARD = ["<script>alert(1)</script>", '=HYPERLINK("x")', "a/b?c#d%20 ..", "电池 $\\frac{$ {{ 7 * 7 }}", "100%_"]


@contextmanager
def viewing(*arguments, **variables):
    process = start("view", "--port", 0, *arguments, env=without_server(**variables), stderr=subprocess.PIPE)
    try:
        said = process.stderr.readline() + process.stderr.readline()
        yield re.search(r"http://[\d.:]+\d", said)[0]
        process.terminate()
        assert process.wait(30) == 0 and "Traceback" not in process.stderr.read()
    finally:
        kill_family(process)


@pytest.fixture
def filled(prefect_api, pvchar, address, tmp_path, examples, monkeypatch):
    """Five sound modules with awkward names, one weak one, and something of every other kind."""
    monkeypatch.setenv("PVCHAR_DB", address)
    curves = [curve for number, name in enumerate(AWKWARD) for curve in outdoor(1, number, name)]
    write_log(tmp_path / "lot.csv", curves + outdoor(3, 9, "SN-WEAK", R_s=0.9))
    write_datasheet(tmp_path / "sheet.csv")
    pvchar("ingest", "lot.csv", "--module-type", "Type A")
    (tmp_path / "<b>empty.csv").write_text("")
    (short,) = outdoor(1, 0, "short")
    write_log(tmp_path / "short.csv", [replace(short, voltage=short.voltage[:3], current=short.current[:3])])
    others = ["sheet.csv", "<b>empty.csv", "short.csv", write_matrix(tmp_path / "matrix.csv")]
    pvchar("ingest", *others, examples / "rtc_france.csv", status=1)
    pvchar("refit", "RTC France", "--model", "single", "--method", "de", "--runs", 3, "--max-evaluations", 500)
    small = ["--runs", 12, "--subsets", 2, "--rounds", 1, "--model", "single", "--max-evaluations", 3000]
    pvchar("ensemble", examples / "rtc_france.csv", *small)
    with viewing() as url:
        yield url


def walk_to_a_download(url, browser):
    page, happenings = browser.new_page(viewport={"width": 768, "height": 1024}), []
    page.on("dialog", lambda dialog: happenings.append(dialog.message) or dialog.dismiss())
    page.on("console", lambda message: happenings.append(message.text))
    page.on("request", lambda request: request.url.startswith((url, "data:")) or happenings.append(request.url))

    def shows(title):
        assert page.inner_text("h1") == title and not page.locator("script, b").count()
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.goto(url)
    shows("What needs attention")
    page.get_by_role("link", name="SN-WEAK").first.click()
    shows("SN-WEAK")
    assert f"under its rating of {AT_STC['p_mp']:.4g} W" in page.inner_text(".verdict.is-fail")
    page.get_by_role("link", name="See the measurement").click()
    assert "Rs (Ω)" in page.inner_text("table") and 'column 3, "irradiance"' in page.locator("table").last.inner_text()
    page.get_by_text("Each point, with its errors").click()
    with page.expect_download() as download:
        page.locator("details").first.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text("utf-8-sig").splitlines()) == 41

    for name in AWKWARD:
        page.get_by_role("searchbox", name="Find a device").fill(name)
        page.keyboard.press("Enter")
        page.wait_for_url("**/devices?*")
        page.locator("tbody a").first.click()
        shows(name)
    assert not happenings


def follow_every_link(url):
    """Returns the pages' titles. Of the many orders of the list of devices, each is tried once."""
    waiting, seen, titles = ["/"], {"/"}, set()
    with httpx.Client(base_url=url, timeout=60) as client:
        while waiting:
            response = client.get(address := waiting.pop())
            assert response.status_code == 200, address
            if "attachment" in response.headers.get("content-disposition", ""):
                continue
            titles.add(html.unescape(re.search("<h1>(.*)</h1>", response.text)[1]))
            links = {html.unescape(link) for link in re.findall('href="(/[^"]*)"', response.text)}
            new = {link for link in links - seen if address == "/devices" or "sort=" not in link}
            seen |= new
            waiting += new
    return titles


def check_downloads_and_wrong_addresses(url):
    with httpx.Client(base_url=url) as client:
        listed = client.get("/devices?table=devices&format=csv&search=HYPER").content.decode("utf-8-sig")
        assert [row[0] for row in csv.reader(io.StringIO(listed))] == ["device", f"'{AWKWARD[1]}"]
        sheet = openpyxl.load_workbook(io.BytesIO(client.get("/devices?table=devices&format=xlsx").content)).active
        assert {cell.data_type for cell in sheet["A"]} == {"s"} and set(AWKWARD) < {cell.value for cell in sheet["A"]}
        assert "<p>1 device." in client.get("/devices", params={"search": "%_"}).text
        for address, status in {
            "/nothing": 404,
            "/devices/": 404,
            "/devices/999": 404,
            f"/measurements/{10**30}": 404,
            "/ensembles/7": 404,
            "/type?name=nothing": 404,
            "/devices/1/export/doc": 404,
            "/devices?page=2": 404,
            "/devices?page=x": 400,
            "/devices?sort=1;DROP": 400,
            "/devices?search=%00": 400,
            "/problems?table=other": 404,
        }.items():
            response = client.get(address)
            assert (response.status_code, "Go to the start page" in response.text) == (status, True), address
        assert client.post("/devices").status_code == 405
        assert client.get("/", headers={"Host": "pvchar.example"}).status_code == 400


@pytest.mark.slow
def test_a_browser_walks_to_a_failed_module_and_every_link_leads_somewhere(filled, browser, sql):
    walk_to_a_download(filled, browser)
    devices = {row["device"] for row in sql("SELECT device FROM results")}
    assert devices | {"Problems", "Ensemble 1"} < follow_every_link(filled)
    check_downloads_and_wrong_addresses(filled)


def test_downloads_are_what_the_page_and_the_commands_give(pvchar, sql, tmp_path):
    write_strings(tmp_path / "day", facts=("module_type", "irradiance", "temperature"))
    (tmp_path / "sheet.csv").write_text(datasheet_text())
    write_matrix(tmp_path / "matrix.csv")
    write_datasheet(tmp_path / "type.csv")
    pvchar("ingest", "day", "sheet.csv", "--model", "single")
    pvchar("ingest", "matrix.csv", "--device", "M", "--module-type", "Type A")
    pvchar("ingest", "type.csv", "--area", 16_400)
    (fit,) = sql("SELECT * FROM results WHERE device = 'String 1'")
    (matrix,) = sql("SELECT id FROM devices WHERE name = 'M'")
    with viewing() as url, httpx.Client(base_url=url, timeout=60) as client:
        table = client.get(f"/measurements/{fit['measurement_id']}?table=fits").content.decode("utf-8-sig")
        exported = client.get(f"/devices/{matrix['id']}/export/sam").text
        assert "7 lack a stated count" in client.get("/").text
        assert client.get("/devices").text.count(">missing module</td>") == 7
    lines = {label: cells for label, *cells in csv.reader(io.StringIO(table))}
    assert lines["quantity"] == ["lsq, one diode", "measured"]
    assert [float(cell) for cell in lines["Pmax (W)"]] == [fit["p_mp"], fit["measured_p_mp"]]
    assert float(lines["Rs (Ω), 95 % interval to"][0]) == fit["resistance_series_high"]
    assert ",1.64," in exported and exported == pvchar("export", "M", "--to", "sam").out


def test_an_empty_database_says_how_to_fill_it_and_a_login_is_asked_for(tmp_path):
    with viewing("--db", tmp_path / "none.db", PREFECT_SERVER_API_AUTH_STRING="lab:secret") as url:
        assert [httpx.get(url, auth=login).status_code for login in (None, ("lab", "wrong"))] == [401, 401]
        assert "pvchar ingest FOLDER" in httpx.get(url, auth=("lab", "secret")).text
        assert not list(tmp_path.iterdir())
        db.connect(tmp_path / "none.db", create=True).close()
        assert "pvchar ingest FOLDER" in httpx.get(url, auth=("lab", "secret")).text


def test_beyond_loopback_it_does_not_start_without_a_login(pvchar, monkeypatch):
    from flows.pages.viewer import server

    monkeypatch.delattr(server, "_listen")
    assert "needs authentication" in pvchar("view", "--host", "0.0.0.0", status=2).err


@pytest.mark.slow
def test_the_service_serves_the_pages_and_they_link_to_its_runs(tmp_path):
    write_log(tmp_path / "inbox" / "a.csv", outdoor(1))
    port, view_port = free_port(), free_port()
    with serving(tmp_path, "--inbox", "inbox", "--port", port, "--view-port", view_port):
        url = f"http://127.0.0.1:{view_port}"
        assert url in (tmp_path / "serve.log").read_text()
        pattern = rf'href="http://127.0.0.1:{port}/runs/flow-run/([-\w]+)"'
        link = wait_until(lambda: re.search(pattern, httpx.get(url, timeout=60).text))
        assert link[1] in run("sql", "SELECT flow_run_id FROM results", cwd=tmp_path).stdout
