"""Elections and prices, drawn from seeds."""

from multibribery.pipeline.generators.base import Culture, Election, Generator
from multibribery.pipeline.generators.impartial_culture import ImpartialCulture
from multibribery.pipeline.generators.mallows import Mallows
from multibribery.pipeline.generators.prices import CostModel, Distance, PerVoter, Uniform, Unit

__all__ = ["COST_MODELS", "GENERATORS", "CostModel", "Culture", "Election", "Generator"]

_GENERATORS: tuple[type[Generator], ...] = (Mallows, ImpartialCulture)
_COST_MODELS: tuple[type[CostModel], ...] = (Unit, Uniform, PerVoter, Distance)

GENERATORS = {generator.name: generator for generator in _GENERATORS}
COST_MODELS = {model.name: model for model in _COST_MODELS}
