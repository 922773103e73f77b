"""Every workbook that Metro writes opens again as its job, on its page and by its command."""

import json

import pytest

from metro.files import Source
from metro_app.evaluation import evaluate
from metro_app.methods import METHODS
from reference_data import examples
from reports import xlsx
from tests.frame.test_one_answer import COMMANDS, on_page


@pytest.mark.parametrize("kind", [kind for kind in METHODS if examples(kind)])
def test_a_workbook_opens_again_with_its_simulated_mark(kind, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx._Sheet, "_chart", lambda *_: None)  # slow, and only a picture
    example = min(examples(kind), key=lambda each: sum(f.stat().st_size for f in each.files))
    written = evaluate(on_page(kind, example).job.replace(simulated=True))
    path = tmp_path / "report.xlsx"
    path.write_bytes(written.xlsx())

    reopened = on_page(kind, [Source(path.name, path.read_bytes())])
    assert reopened.job.simulated
    assert reopened.job.to_dict() == written.job.to_dict()

    done = cli(*COMMANDS.get(kind, [kind]), path, "--json")
    assert done.exit_code in (0, 1), done.stderr
    assert json.loads(done.stdout) == json.loads(written.json())
