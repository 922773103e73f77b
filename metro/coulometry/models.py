"""The three models that find a sample's charge, and their names."""

from typing import Literal

ModelName = Literal["tc", "ewf", "linear"]
MODELS: dict[ModelName, str] = {"tc": "TC(NLR)", "ewf": "eWf", "linear": "Linear endpoint"}
"""The name of each model, in the order of preference."""
MODELS_IN_TEXT: dict[ModelName, str] = MODELS | {"linear": "linear endpoint"}
"""The names as they are written inside a sentence."""
