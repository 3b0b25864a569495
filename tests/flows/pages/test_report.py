"""The report, in a real browser."""

import pytest

import db
import pvcore
from db.store import fits
from scripts.simulate_device import simulate, write
from tests.curves import outdoor, write_datasheet, write_log

HOSTILE = ["<script>alert(1)</script>", '"><img src=x onerror=alert(2)>', "$\\frac{$ {{ 7 * 7 }}"]


@pytest.fixture
def full_report(prefect_api, pvchar, tmp_path, examples):
    write(simulate(0, {"shunt": 1.0}, years=1.5), tmp_path / "aged.csv", "Aged")
    write_log(tmp_path / "batch.csv", [curve for k, name in enumerate(HOSTILE) for curve in outdoor(2, k, name)])
    (tmp_path / "<b>empty.csv").write_text("")
    pvchar("ingest", "batch.csv", "--module-type", "Type A")
    pvchar("ingest", "aged.csv", "<b>empty.csv", write_datasheet(tmp_path / "sheet.csv"), examples, status=1)
    pvchar("refit", "RTC France", "--method", "de", "--method", "ga", "--runs", 3, "--max-evaluations", 1000)
    pvchar("ensemble", examples / "rtc_france.csv", "--runs", 12, "--subsets", 2, "--max-evaluations", 4000)
    assert "pvchar-report.html" in pvchar("report", "--fit", 1).err
    return tmp_path / "pvchar-report.html"


def test_every_kind_of_page_shows_with_no_network_and_no_script(full_report, browser):
    page, happenings = browser.new_page(viewport={"width": 900, "height": 800}), []
    page.on("dialog", lambda dialog: happenings.append(dialog.message) or dialog.dismiss())
    page.on("console", lambda message: happenings.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or happenings.append(request.url))
    page.goto(full_report.as_uri())
    headings, text = page.locator("h2").all_inner_texts(), page.inner_text("body")
    assert headings[0] == "Problems" and {*HOSTILE, "Side by side at STC", "Methods compared", "Ensembles"} <= set(
        headings
    )
    assert "<b>empty.csv" in text and "The main cause is shunt" in text and "-0.2057" in text
    assert not happenings and not page.locator("script, b").count()
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 15 and all(widths)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
def test_the_report_stays_small_with_100_000_curves(pvchar, tmp_path):
    with db.connect(tmp_path / "pvchar.db", create=True) as database:
        for k in range(200):
            with database.writing() as connection:
                curves = outdoor(50_000 if k == 0 else 252, k, f"SN-{k}")
                fits.store(connection, pvcore.fit_many(curves, model="single"))
    pvchar("report")
    page = (tmp_path / "pvchar-report.html").read_text()
    assert "Curves: 100,148" in page and len(page) < 5e6
