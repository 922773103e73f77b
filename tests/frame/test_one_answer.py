"""For every example, the page, the command and the API agree, and the form keeps the job."""

import json

import pytest
from streamlit.testing.v1 import AppTest

from metro_app.evaluation import evaluate
from metro_app.methods import METHODS, job_from_dict
from reference_data import examples

COMMANDS = {
    "comparison": ["compare"],
    "validation": ["validate"],
    "certificate": ["certify", "preview"],
    "submission": ["submission", "check"],
}
EXAMPLES = [
    pytest.param(example, id=f"{example.page}-{example.files[0].name}")
    for example in examples()
    if example.page in METHODS
]


def on_page(page, cargo):
    """The evaluation that a page makes of its form, after it was handed the cargo."""
    script = f"import metro_app.pages.{METHODS[page].page_module} as page; page.show()"
    app = AppTest.from_string(script, default_timeout=300)
    app.session_state[f"cargo:{page}"] = cargo
    app.run()
    assert not app.exception, app.exception
    app.session_state[f"bench:{page}"].evaluation = None  # so that it is made from the form
    app.run()
    assert not app.exception, app.exception
    evaluation = app.session_state[f"bench:{page}"].evaluation
    assert evaluation, [html.proto.body for html in app.get("html")]
    return evaluation


@pytest.mark.parametrize("example", EXAMPLES)
def test_page_command_and_api_agree_and_the_form_keeps_the_job(example, cli):
    shown = on_page(example.page, example)
    stored = json.loads(shown.job.to_json())
    by_api = evaluate(job_from_dict(stored))
    assert json.loads(by_api.json()) == json.loads(shown.json())

    assert on_page(example.page, by_api).job.to_dict() == stored

    words = [*COMMANDS.get(example.page, [example.page]), *example.files, "--json"]
    if example.page == "stability":  # the command has no default for it
        words += ["--shelf-life", stored["shelf_life"]]
    done = cli(*words)
    assert done.exit_code in (0, 1), done.stderr
    assert json.loads(done.stdout) == json.loads(shown.json())
