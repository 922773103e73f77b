"""The fields that the three pH pages share."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from metro import InputError, ph
from metro.files import ReadOptions, Source
from metro.uncertainty import Input
from metro_app.pages.framework.form import Field, Form, Rows
from metro_app.pages.ph import uncertain_fields

TEMPERATURE = Field("temperature_C", "t / °C")
_A = (TEMPERATURE, Field("value", "A"))
_BUFFERS: dict[str | None, str] = {None: "None"} | {
    name: f"{buffer.title} (I = {buffer.ionic_strength:g})" for name, buffer in ph.BUFFERS.items()
}


def stated_fields(label: str) -> tuple[Field, ...]:
    """The columns of a table of values with their uncertainties, by temperature."""
    return (
        TEMPERATURE,
        Field("value", label),
        Field("u", "u", "Standard uncertainty. Or give U and k."),
        Field("U", "U", "Expanded uncertainty"),
        Field("k", "k", "Coverage factor of U"),
        Field("dof", "Deg. of freedom"),
    )


def rows_of(table: Mapping[float, Input]) -> Rows:
    """The rows of such a table."""
    return [{"temperature_C": t, **uncertain_fields.as_row(item)} for t, item in table.items()]


def read_table(
    form: Form, name: str, title: str, options: ReadOptions, warnings: list[str]
) -> dict[float, dict[str, Any]]:
    """The values in such a table."""
    if (source := form.source(name, stated_fields(""), title)) is None:
        return {}
    values, doubts = ph.read_by_temperature(source, options)
    warnings += doubts
    return values


def headed(source: Source, headers: Sequence[str]) -> Source:
    """A form's table under other headers, which state the units that the user chose."""
    return Source(
        source.name, "\t".join(headers).encode() + b"\n" + source.data.partition(b"\n")[2]
    )


def draw(form: Form) -> dict[str, Any]:
    """The buffer, the convention and the coverage, as a job's settings."""
    left, right = st.columns((3, 2), gap="large")
    with left:
        settings: dict[str, Any] = {
            "sample": form.text("sample", "Name of the sample"),
            "buffer": form.choice("buffer", "Primary buffer (presets I)", _BUFFERS),
            "ionic_strength": uncertain_fields.uncertain(
                form, "ionic_strength", "Ionic strength", "mol/kg",
                help="Without the added chloride. It takes the place of the preset's.",
            ),
            **uncertain_fields.coverage(form),
        }  # fmt: skip
    with right:
        st.caption("Debye-Hückel constant, only to replace or extend the table (0 to 60 °C)")
        form.table("debye_huckel", _A)
    try:
        table = read_table(form, "debye_huckel", "Debye-Hückel constant", ReadOptions(), [])
        settings["debye_huckel"] = {t: row["value"] for t, row in table.items()}
    except InputError as error:
        form.problems += error.problems
    return settings


def fill(form: Form, job: ph.HarnedJob | ph.DifferentialJob | ph.AcidityJob) -> None:
    """Put a job's shared settings into the form."""
    form.set(
        **job.model_dump(include={"sample", "buffer", "k", "probability"}),
        **uncertain_fields.spread("ionic_strength", job.ionic_strength),
        debye_huckel=[{"temperature_C": t, "value": a} for t, a in job.debye_huckel.items()],
    )
