"""The self-test passes, and can fail."""

import json

from pypdf import PdfReader

from metro import __version__
from metro.comparison import _estimators, clear_cache
from metro.selftest import _comparison


def test_every_published_figure_is_reproduced(cli_json):
    result = cli_json("selftest")
    checks = result["checks"]
    assert len(checks) >= 40 and all(check["agrees"] for check in checks)
    sources = " ".join(check["source"] for check in checks)
    for source in ("K91", "K96", "Smith-Osorio", "Uysal", "JCGM 100"):
        assert source in sources
    assert all(check["explanation"] for check in checks if check["corrected"])
    assert len({(check["name"], check["source"]) for check in checks}) == len(checks)
    assert sum(result["counts"].values()) == len(checks)
    as_printed = [c for c in checks if c["evidence"] == "as printed"]
    assert result["counts"]["as printed"] == len(as_printed)
    assert not any(c["corrected"] or c["source"].startswith("Simul") for c in as_printed)
    assert {"Harned cell", "Endpoints", "Homogeneity", "CMC evidence", "Coulometric fits"} <= {
        check["covers"] for check in checks
    }


def test_a_slip_in_the_code_fails_it(cli, monkeypatch, request):
    request.addfinalizer(clear_cache)  # of the slip's results
    monkeypatch.setitem(_estimators._FUNCTIONS, "mean", _estimators._FUNCTIONS["median"])
    done = cli("selftest", "--json")
    failed = {c["name"] for c in json.loads(done.stdout)["checks"] if not c["agrees"]}
    assert done.exit_code == 1 and "Mean at 25 °C" in failed and "KCRV at 25 °C" not in failed


def test_a_crash_fails_it(cli, monkeypatch):
    monkeypatch.setattr(_comparison, "computed", lambda: 1 / 0)
    done = cli("selftest")
    assert done.exit_code == 1 and "Do not rely" in done.stdout


def test_the_page_gives_a_dated_pdf_with_versions(app):
    app.open("selftest")
    app.click("Run the self-test")
    app.sees("Passed")
    text = "".join(page.extract_text() for page in PdfReader(app.download("PDF")).pages)
    for words in ("Run on 20", __version__, "numpy", "swapped"):
        assert words in text
