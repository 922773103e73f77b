"""The science of the Metro suite, and the readers that turn files into its inputs.

Each subject is imported by name, for example ``from metro import comparison``. Importing this
package alone loads no numerical library.
"""

from metro.errors import InputError, Problem, Question
from metro.notices import Notice
from metro.quantity import Quantity

__version__ = "0.2.0"
__all__ = ["InputError", "Notice", "Problem", "Quantity", "Question", "__version__"]
