"""A coded draft names no laboratory anywhere, and has the same figures."""

import json
import re
import zipfile

import pytest
from pypdf import PdfReader
from pytest import approx

from metro import InputError, comparison
from metro.submission import SubmissionJob
from reference_data import EXAMPLES
from tests.submission import forms

NAMES = ("Zebrani", "Quokkia", "Yakutor")
SECRET = re.compile("|".join((*NAMES, "secret", "2023-11-28")), re.IGNORECASE)


def talkative(name, shift, **changes):
    """A submission with a secret in every entry that takes words."""
    job = forms.assay(name, [x + shift for x in forms.RESULTS], **changes)
    free = [key for key, value in job if isinstance(value, str)]
    fixed = (
        "form",
        "technique",
        "unit",
        "acronym",
        "comparison",
        "subject",
        "measurand",
        "quantity",
    )
    return job.replace(
        **{key: f"secret {key}" for key in free if key not in fixed},
        results=[row.replace(name="secret") for row in job.results],
        budget=[term.replace(source="secret", how="secret", unit="secret") for term in job.budget],
        bottles=[{"number": "secret", "remark": "secret"}],
        constants=[{"name": "secret", "value": 1}],
        raw=[["secret", 1.0]],
    )


@pytest.fixture
def files(tmp_path):
    pile = [
        talkative("Zebrani", 0),
        talkative("Zebrani", 2e-4, revision=1),
        talkative("Quokkia", -1e-4, value=3.39893),
    ]
    (folder := tmp_path / "pile").mkdir()
    for job in pile:
        forms.saved(job, folder)
    forms.saved(pile[0], folder, "secret copy")
    (tmp_path / "t.csv").write_text(
        "lab,value,u,unit,include,note,secret\nYakutor,3.4,1e-3,mol/kg,no,a secret leak,1\n"
    )
    (tmp_path / "e.csv").write_text("lab,d,U(d)\nZebrani,1e-4,2e-4\nsecret lab,0,1e-4\n")
    (tmp_path / "h.csv").write_text(
        "# title: by Quokkia\nbottle,value\nYakutor 1,3.4\n2,3.5\n3,3.3\n"
    )
    (tmp_path / "job.toml").write_text(
        'data = ["t.csv", "pile/"]\nearlier = "e.csv"\nhomogeneity = "h.csv"\n'
        'title = "Led by ZEBRANI"\ncoordinator = "secret"\nhftls = "Not for Yakutor\'s method."\n'
        'sample = "Made at (Quokkia)."\n'
        'correlations = [{lab = "Zebrani rev", other = "Quokkia", r = 0.2}]\n'
    )
    return tmp_path


def test_no_output_names_a_laboratory(cli, files):
    pdf, xlsx = files / "out.pdf", files / "out.xlsx"
    command = ("compare", files / "job.toml", "--pdf", pdf, "--xlsx", xlsx)

    def outputs(*flags):
        texts = [cli(*command, *flags, "--json").stdout, cli(*command[:2], *flags).stdout]
        reader, book = PdfReader(pdf), zipfile.ZipFile(xlsx)
        texts.append("".join(page.extract_text() for page in reader.pages) + str(reader.metadata))
        texts.append(reader.attachments["metro.json"][0].decode())
        texts.append("".join(book.read(n).decode() for n in book.namelist() if n.endswith(".xml")))
        return texts

    assert all(SECRET.search(text) for text in outputs())
    for text in outputs("--coded"):
        assert not SECRET.findall(text)
        assert "Lab 2 rev" in text
    assert cli("verify", pdf).exit_code == 0


def test_the_figures_and_the_lacks_are_unchanged(files):
    job = comparison.read(files / "job.toml")
    key = comparison.codes(job)
    assert key == {"Quokkia": "Lab 1", "Zebrani": "Lab 2", "Yakutor": "Lab 3"}
    named, coded = comparison.evaluate(job), comparison.evaluate(comparison.coded(job))

    def code(label):
        return re.sub(r"^\w+", lambda name: key[name[0]], label)

    assert coded[0].kcrv.to_dict() == approx(named[0].kcrv.to_dict())
    for lab in named[0].labs:
        twin = coded[0][code(lab.lab)]
        assert (twin.d, twin.U_d, twin.included) == approx((lab.d, lab.U_d, lab.included))
    twins = {each.lab: each for each in coded.submissions}
    for each in named.submissions:
        twin = twins[code(each.lab)]
        assert (twin.lacks, twin.results[0].result) == (each.lacks, each.results[0].result)
    assert coded.job.title == "Led by [a laboratory]"


def test_neither_codes_nor_order_tell_the_names_or_the_files():
    job = comparison.read(EXAMPLES / "ccqm-k91.csv")
    entries = sorted(job.entries, key=lambda e: (float(e.measurand[:2]), e.lab[::-1]))
    assert comparison.coded(job.replace(entries=entries)) == comparison.coded(job)
    labs = [entry.lab for entry in comparison.coded(job).measurands()["25 °C"]]
    assert labs == sorted(labs) and len({lab[:6] for lab in labs}) == 16 < len(labs)


def test_the_key_keeps_the_codes_from_draft_to_draft(cli, files):
    key = files / "key.csv"
    assert "Keep it to yourself" in cli("compare", files / "pile", "--key", key).stderr
    newcomer = forms.saved(forms.assay("LOWEST", [x - 1e-3 for x in forms.RESULTS]), files)
    outcome = json.loads(cli("compare", files / "pile", newcomer, "--key", key, "--json").stdout)
    assert key.read_text("utf-8-sig").split()[1:] == [
        "Quokkia,Lab", "1", "Zebrani,Lab", "2", "LOWEST,Lab", "3",
    ]  # fmt: skip
    assert outcome["measurands"][0]["labs"][-1]["value"] == approx(3.398021)
    key.write_text("lab,code\nQuokkia,X\nZebrani,X\n")
    assert "same code" in cli("compare", files / "pile", "--key", key).stderr


def test_a_name_cannot_join_a_coded_comparison():
    job = comparison.coded(comparison.with_submissions(None, forms.assay()))
    assert comparison.coded(job) is job
    with pytest.raises(InputError, match="is coded"):
        comparison.with_submissions(job, SubmissionJob(acronym="NEW", value=1, u=1))
