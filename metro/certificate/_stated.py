"""The rows of a certificate that are stated and not calculated."""

from typing import Literal, Self

from pydantic import model_validator

from metro.job import Model
from metro.settings import setting


class Signatory(Model):
    """A person who approves a certificate."""

    name: str = setting("Name", default="", max_length=400)
    function: str = setting("Function", default="", max_length=400)


class StatedValue(Model):
    """A value that is printed as it is given: for information, or a certified limit."""

    name: str = setting("Measurand", min_length=1, max_length=400)
    quantity: str = setting("Quantity", "Such as mass fraction.", default="", max_length=400)
    relation: Literal["=", "<", ">"] = setting(
        "Relation",
        "Whether it is a value or a limit.",
        default="=",
        choices={"=": "Equal to", "<": "Less than", ">": "Greater than"},
    )
    value: float = setting("Value", ge=-1e100, le=1e100)
    unit: str = setting("Unit", "Write 1 for a pure number other than pH.", default="")
    U: float | None = setting(
        "U", "The expanded uncertainty, in the value's unit.", default=None, gt=0, le=1e100
    )
    k: float | None = setting("k", "The coverage factor of U.", default=None, ge=1, le=100)
    decimals: int | None = setting(
        "Decimals", "To print zeros at the end, as in 1.50.", default=None, ge=0, le=20
    )
    footnote: str = setting("Footnote", default="", max_length=2000)
    certified: bool = setting(
        "Certified",
        "Print it among the certified values, with no uncertainty, as for “< 1 mg/kg”.",
        default=False,
    )

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if (self.U is None) != (self.k is None):
            raise ValueError("give U together with its coverage factor k, or neither.")
        if self.U and self.relation != "=":
            raise ValueError("a limit has no uncertainty.")
        if self.U and self.certified:
            raise ValueError("a certified value with an uncertainty belongs in the table “Values”.")
        return self
