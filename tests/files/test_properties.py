"""Whatever way known data are written, they are read as meant or asked about."""

import random
import subprocess

import pytest

from metro import InputError, Question
from metro.files.reading import readings
from tests.files import benches, sheets

FILES = 100
SHAPES = sheets.SHAPES | benches.SHAPES


def study(method, rng):
    return (sheets.study if method in sheets.SHAPES else benches.bench)(method, rng)


@pytest.mark.parametrize("method", SHAPES)
def test_each_file_gives_the_same_job_or_a_question(method):
    asked = 0
    for seed in range(FILES):
        data = study(method, random.Random(f"{method} {seed}"))
        book = data.book()
        try:
            with readings() as read:
                found, _ = data.read(data.file(book))
        except Question:
            asked += 1
            continue
        assert found == data.meant(), (seed, book)
        for reading in read:
            for number, cells in reading.sheet.lines:
                uses = {reading.use(number, i).kind for i, cell in enumerate(cells) if cell != ""}
                assert "unused" not in uses, (seed, number, book)
    assert asked <= FILES / 10


def test_xls_as_libreoffice_saves_it(program, tmp_path):
    studies = {}
    for method in SHAPES:
        for seed in range(4):
            data = study(method, random.Random(f"{method} xls {seed}"))
            data.format = "xlsx"
            (tmp_path / f"{method}{seed}.xlsx").write_bytes(data.file(data.book()).data)
            studies[f"{method}{seed}.xls"] = data
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", "xls"]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], cwd=tmp_path, check=True, timeout=600)
    for name, data in studies.items():
        assert data.read(tmp_path / name)[0] == data.meant(), name


def with_one_cell_changed(book, rng):
    """A copy with one cell of a table changed, or one added in it, beside it or under it."""
    book = {name: [list(row) for row in rows] for name, rows in book.items()}
    rows = rng.choice(list(book.values()))
    width = max(map(len, rows))
    rows += [[]]
    tables = [i for i, row in enumerate(rows) if len(row) > 2 or len(row) in (0, width)]
    row, column = rows[rng.choice(tables)], rng.randrange(width + 1)
    row += [""] * (column + 1 - len(row))
    new = rng.choice([7.7713, 0.0314, 583.0, "qzx", "%", "-", "<0.5", "10.6*"])
    row[column] = new
    return book, new


@pytest.mark.parametrize("method", SHAPES)
def test_a_changed_cell_always_shows(method):
    for seed in range(FILES):
        rng = random.Random(f"{method} changed {seed}")
        data = study(method, rng)
        book = data.book(dressed=False)
        changed, new = with_one_cell_changed(book, rng)
        try:
            _, before = data.read(data.file(book))
            with readings() as read:
                _, after = data.read(data.file(changed))
        except InputError:
            continue
        if after != before:
            continue
        # Otherwise it is where a warning already points, a word in a note, or a spare header.
        uses = {
            reading.use(number, i).kind
            for reading in read
            for number, cells in reading.sheet.lines
            for i, cell in enumerate(cells)
            if cell == new or str(cell).replace(",", ".") == str(data._text(new)).replace(",", ".")
        }
        warned = "summary" in uses and any("summary" in w.code for w in after.input_warnings)
        is_word = new in ("qzx", "%", "-") and uses & {"title", "note", "setting"}
        assert warned or is_word or uses == {"header"}, (seed, new, changed)
