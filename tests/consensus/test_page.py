"""The consensus methods on the key comparison page, in Chromium."""

import json

from tests.consensus.test_files import NCB


def test_the_tree_is_overruled_and_every_estimator_compared(app):
    app.open()
    app.click("CCQM-K25: PCB 28, by the Decision Tree")
    app.sees("So the procedure is: Hierarchical Bayes, Gauss.")
    app.sees("(33.6 ± 1.1) ng g⁻¹")
    app.click("Data and settings")
    app.click("Statistics")
    app.choose("Prior of the KCRV", "Vague, as in NIST's Consensus Builder")
    app.sees("(33.6 ± 1.6) ng g⁻¹")
    app.choose("Normal?", "No")
    app.sees("So the procedure is: Hierarchical Bayes, Laplace.")
    app.click("Compare every estimator")
    app.sees("Whom the choice of estimator affects")

    saved = app.download("Job")
    assert json.loads(saved.read_text("utf-8"))["overrulings"][0]["normal"] is False
    app.open("comparison")
    app.upload(saved)
    app.sees("So the procedure is: Hierarchical Bayes, Laplace.")


def test_a_consensus_builder_file_and_a_typed_correlation(app, tmp_path):
    (path := tmp_path / "results.ncb").write_text(NCB)
    app.open("comparison")
    app.upload(path)
    app.sees("Excluded in the Consensus Builder file")
    app.click("Data and settings")
    app.click("Statistics")
    app.click("Some results are correlated, such as by a shared reference")
    for column, text in enumerate(("A", "C-1", "0,5"), 1):
        app.type_in_table(0, column, text, nth=1)
    # χ² of A and C-1 alone is 2²/(0.25 + 0.0625 − 0.125) = 21.3, and their mean is C-1's result.
    app.sees("21.8")
