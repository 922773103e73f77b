"""What a person must not see: others' comparisons and drafts, and the server's files."""

import pytest
from streamlit.testing.v1 import AppTest

from metro import InputError, comparison, files
from metro.files import Source, _source
from metro_app import access, drafts, records
from metro_app.evaluation import evaluate
from metro_app.methods import METHODS
from metro_app.pages.framework import drafting
from metro_app.records import views
from reference_data import EXAMPLES, examples
from tests.records import work
from tests.server.laboratory import PEOPLE, configure


@pytest.fixture
def saved(desk):
    """Cora's comparison, a study made from it, and a draft certificate made from that."""
    desk.sign_in("cora")
    job = comparison.read(EXAMPLES / "ccqm-k91.csv").replace(title="Quince")
    number = records.save(evaluate(job))
    made = records.save(work.study("Quince again", parents=[number]))
    return number, made, records.save(work.draft([made]))


@pytest.mark.parametrize("login", ["vera", "ana", "paul", "adam"])
def test_a_comparison_and_what_holds_its_data_are_hidden(desk, saved, login):
    *hidden, certificate = saved
    desk.sign_in(login)
    assert [each.number for each in records.find()] == [certificate]
    assert (records.count(), records.count("quince"), records.find("#1")) == (1, 0, [])
    assert [each.number for _, each in records.trace(certificate)] == [certificate]
    assert records.contents(certificate).parents == ()
    readers = (records.get, records.contents, records.trace, records.export, records.reopen,
               records.used_by, records.file_hashes, records.readers)  # fmt: skip
    for number in hidden:
        assert records.log(record=number) == []
        for read in readers:
            with pytest.raises(InputError, match="There is no record"):
                read(number)


def test_the_administrator_gets_it_through_no_log_backup_or_restore(desk, saved, tmp_path):
    records.set_readers(saved[0], ["vera@lab.example"])
    with desk.at_the_console():
        records.backup(backup := tmp_path / "backup.sqlite")
    records.set_readers(saved[0], [])
    records.save(work.study("Quince, later", parents=[saved[0]]))
    desk.sign_in("adam")
    with pytest.raises(access.Refused, match="confidential"):
        records.backup(tmp_path / "mine.sqlite")
    assert not (tmp_path / "mine.sqlite").exists()
    with pytest.raises(InputError, match="latest is “Confidential”"):
        records.restore(backup)
    records.restore(backup, replace=True)
    assert b"Quince" not in views.log_file(records.log())
    desk.sign_in("vera")  # the backup still names her
    assert not records.find("quince")


def test_only_its_coordinator_names_its_readers(desk, saved):
    configure(desk.file, people=PEOPLE | {"carl@lab.example": ["coordinator"]})
    records.set_readers(saved[0], ["Carl@lab.example"])
    desk.sign_in("carl")
    assert records.count("quince") == 2
    with pytest.raises(access.Refused, match="Only its coordinator"):
        records.set_readers(saved[0], None)
    desk.sign_in("cora")
    records.set_readers(saved[0], None)
    desk.sign_in("vera")
    assert records.count("quince") == 2
    with desk.at_the_console():
        assert [e.action for e in records.log()].count("refusal") == 1


def test_drafts_belong_to_the_person_and_not_to_the_browser(desk):
    desk.sign_in("ana")
    drafts.keep(drafting.owner(), "budget", "Ana's", {})
    desk.sign_in("ben")
    assert not drafts.recent(drafting.owner())
    desk.sign_in("ana")
    assert [each.title for each in drafts.recent(drafting.owner())] == ["Ana's"]


def _naming_paths():
    """Each example job that names other files, with those names made absolute."""
    for example in examples():
        for file in (each for each in example.files if each.suffix == ".toml"):
            text = changed = file.read_text("utf-8")
            for other in EXAMPLES.rglob("*"):
                name = other.relative_to(EXAMPLES).as_posix()
                for end in ('"', '/"'):
                    changed = changed.replace(f'"{name}{end}', f'"{other.as_posix()}{end}')
            if changed != text and example.page in METHODS:
                yield pytest.param(example.page, changed, id=f"{example.page}-{file.name}")


@pytest.mark.parametrize(("page", "text"), list(_naming_paths()))
def test_an_uploaded_job_reads_no_file_that_it_names(desk, page, text, monkeypatch):
    desk.sign_in("cora")
    read, from_disk = [], _source._from_disk
    monkeypatch.setattr(_source, "_from_disk", lambda path: read.append(path) or from_disk(path))
    script = f"import metro_app.pages.{METHODS[page].page_module} as page; page.show()"
    app = AppTest.from_string(script, default_timeout=300)
    app.session_state[f"cargo:{page}"] = [Source("job.toml", text.encode())]
    app.run()
    assert not app.exception
    assert app.session_state[f"bench:{page}"].evaluation is None
    assert not [path for path in read if path.as_posix() in text]
    files.load(EXAMPLES / "bench.toml")
    assert read[-1].name == "bench.toml"  # the watch works
