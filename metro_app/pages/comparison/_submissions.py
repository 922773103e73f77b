"""Opening several laboratories' files at once, each with its own answers to the reader."""

import streamlit as st

from metro import InputError, Question, comparison, files
from metro.comparison import ComparisonJob, Entry
from metro.comparison.input_files import describes
from metro.files import ReadOptions, Source
from metro.submission import is_submission
from metro_app.pages.comparison.background import row as _row
from metro_app.pages.framework import questions
from metro_app.pages.framework.form import as_typed

_KEY = "comparison:answers"
_COLUMNS = (*Entry.model_fields, "k")


def read(
    sources: list[Source], options: ReadOptions, onto: ComparisonJob | None = None
) -> ComparisonJob:
    """Read a pile. One laboratory's coverage factor or decimal mark says nothing of another's."""
    try:
        return comparison.read(*sources, options=options, onto=onto)
    except Question:
        if len(sources) == 1 or any(map(describes, sources)):
            raise
    # Every upload comes with new options, so a file that is opened again is asked about again.
    if st.session_state.get(_KEY, (None,))[0] is not options:
        st.session_state[_KEY] = options, {}
    answers: dict[int, ReadOptions] = st.session_state[_KEY][1]
    for index, source in enumerate(sources):
        try:
            comparison.read(source, options=answers.get(index))
        except Question as question:
            given = answers.get(index, ReadOptions())
            if answered := questions.refuse(question, given, f"{_KEY}:{index}"):
                answers[index] = answered
                st.rerun()
            raise InputError(f"The other files wait until {source.name} can be read.") from None
    return _together(sources, answers, onto)


def _together(
    sources: list[Source], answers: dict[int, ReadOptions], onto: ComparisonJob | None
) -> ComparisonJob:
    """Doubtful tables are rewritten plainly, so that one reading brings all to the same unit."""
    plain, later = [], []
    warnings: list[str] = []
    simulated = False
    for index, source in enumerate(sources):
        if index not in answers:
            plain.append(source)
        elif is_submission(source):
            later.append((source, answers[index]))
        else:
            own = comparison.read(source, options=answers[index])
            rows = [
                [as_typed(row.get(name)) for name in _COLUMNS] for row in map(_row, own.entries)
            ]
            plain.append(Source.from_rows(source.name, [_COLUMNS, *rows]))
            warnings += own.input_warnings
            simulated |= own.simulated
    with files.recording():  # the records keep the files as they came, not the rewritten ones
        job = comparison.read(*plain, onto=onto) if plain else onto
    for source, options in later:
        job = comparison.read(source, options=options, onto=job)
    assert job is not None
    return job.replace(
        input_warnings=(*job.input_warnings, *warnings), simulated=job.simulated or simulated
    )
