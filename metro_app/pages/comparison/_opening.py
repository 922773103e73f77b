"""Opening several laboratories' files at once, each with its own answers to the reader."""

import streamlit as st

from metro import InputError, Problem, Question, comparison
from metro.comparison import ComparisonJob
from metro.comparison.input_files import describes
from metro.files import ReadOptions, Source
from metro_app.pages.framework import questions

_KEY = "comparison:answers"


def read(
    sources: list[Source], options: ReadOptions, onto: ComparisonJob | None = None
) -> ComparisonJob:
    """Read the files. One laboratory's coverage factor or decimal mark says nothing of another."""
    try:
        return comparison.read(*sources, options=options, onto=onto)
    except Question:
        if len(sources) == 1 or any(map(describes, sources)):
            raise
    # Every upload comes with new options, so a file that is opened again is asked about again.
    if st.session_state.get(_KEY, (None,))[0] is not options:
        st.session_state[_KEY] = options, {}
    answers: dict[Source, ReadOptions] = st.session_state[_KEY][1]
    for index, source in enumerate(sources):
        try:
            comparison.read(source, options=answers.get(source))
        except Question as question:
            given = answers.get(source, ReadOptions())
            if answered := questions.refuse(question, given, f"{_KEY}:{index}:{source.name}"):
                answers[source] = answered
                st.rerun()
            waiting = Problem("the other files wait until this one can be read.", source.name)
            raise InputError(waiting) from None
    clear = [source for source in sources if source not in answers]
    job = comparison.read(*clear, onto=onto) if clear else onto
    for source in sources:
        if source in answers:
            job = comparison.read(source, options=answers[source], onto=job)
    assert job is not None
    return job
