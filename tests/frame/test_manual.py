"""The examples in docstrings and in the manual run, and its links lead somewhere."""

import doctest
import importlib
import re
import shutil
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from metro_app.corrections import corrections
from reference_data import EXAMPLES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GLOSSARY = ROOT / "docs" / "glossary.md"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def with_examples(paths):
    found = [path for path in paths if ">>> " in path.read_text(encoding="utf-8")]
    return [path.relative_to(ROOT).as_posix() for path in found]


@pytest.fixture
def among_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))


PACKAGES = ("metro", "acquire", "reports", "reference_data", "metro_app")
SOURCES = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]


@pytest.mark.parametrize("path", with_examples(SOURCES))
def test_docstrings(path, among_examples):
    name = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    failed, tried = doctest.testmod(importlib.import_module(name), optionflags=FLAGS)
    assert tried and not failed


@pytest.mark.parametrize("path", with_examples(PAGES))
def test_manual(path, among_examples):
    text = (ROOT / path).read_text(encoding="utf-8").replace("\n```", "\n\n```")
    examples = doctest.DocTestParser().get_doctest(text, {}, path, path, 0)
    failed, tried = doctest.DocTestRunner(optionflags=FLAGS).run(examples)
    assert tried and not failed


def test_links():
    broken = [
        (page.name, target)
        for page in PAGES
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
        if not (page.parent / target).exists()
    ]
    assert not broken


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_links_to_headings():
    broken = [
        (page.name, target, anchor)
        for page in PAGES
        for target, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", page.read_text("utf-8"))
        if anchor not in anchors(page.parent / (target or page.name))
    ]
    assert not broken


def test_the_changelog_names_every_correction():
    changelog = " ".join((ROOT / "CHANGELOG.md").read_text(encoding="utf-8").split())
    assert not [each.title for each in corrections() if each.title.rstrip(".") not in changelog]


def test_the_app_shows_every_page_and_follows_its_links():
    app = AppTest.from_string("from metro_app.pages import manual; manual.show()")
    app.run(timeout=120)
    for page in PAGES:
        app.selectbox[0].set_value(page.relative_to(ROOT).as_posix()).run(timeout=120)
        assert not app.exception
        text = "".join(each.value for each in app.markdown)
        assert page.read_text(encoding="utf-8").partition("\n")[0] in text
        assert all((ROOT / topic).exists() for topic in re.findall(r"topic=([\w./-]+)", text))


def abbreviations():
    table = GLOSSARY.read_text(encoding="utf-8").split("## Abbreviations")[1].split("\n## ")[0]
    return dict(re.findall(r"(?m)^\| (\S+) \| ([^|]+) \|", table)[1:])


def not_spelled_out(text):
    """The glossary's abbreviations that appear before the paragraph that spells them out.

    Code, headings, the targets of links, and names such as CCQM-K91 are no use of one.
    """
    text = re.sub(r"(?s:```.*?```)|`[^`]*`|(?m:^#.*)|(?<=\])\([^)]*\)", "", text)
    found = []
    for short, long in abbreviations().items():
        if first := re.search(rf"(?<![\w-]){re.escape(short)}s?(?!\w|-[A-Z\d])", text):
            read = text[: first.end()] + text[first.end() :].partition("\n\n")[0]
            # Each word may be a plural: "degrees of equivalence", "capabilities".
            words = (
                re.escape(word.removesuffix("y")) + r"\w*" for word in re.findall(r"[\w-]+", long)
            )
            if not re.search(r"[\s,]+".join(words), read, re.IGNORECASE):
                found.append(short)
    return found


def test_an_abbreviation_that_is_spelled_out_too_late_is_found():
    assert not_spelled_out("The KCRVs.\n\nKey comparison reference value, in CCQM-K91.") == ["KCRV"]
    assert not_spelled_out("Degrees of\nequivalence (DoE), by `GUM`.\n\nEach DoE.") == []


def test_each_page_spells_out_its_abbreviations():
    pages = (page for page in PAGES if page != GLOSSARY)
    found = {page.name: not_spelled_out(page.read_text(encoding="utf-8")) for page in pages}
    assert {name: short for name, short in found.items() if short} == {}
