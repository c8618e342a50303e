"""Extended n-fold programs: a modelling language, and its rewriting to standard form."""

from multibribery.solver.extended.expressions import (
    Comparison,
    Expression,
    ModelError,
    bool_m,
    sgn_m,
    split,
    total,
)
from multibribery.solver.extended.model import Model, ModelResult
from multibribery.solver.extended.rewriting import Rewriting

__all__ = [
    "Comparison",
    "Expression",
    "Model",
    "ModelError",
    "ModelResult",
    "Rewriting",
    "bool_m",
    "sgn_m",
    "split",
    "total",
]
