"""Elections and prices, drawn from seeds."""

from multibribery.pipeline.generators.base import Culture, Election, Generator
from multibribery.pipeline.generators.euclidean import Euclidean
from multibribery.pipeline.generators.file import File
from multibribery.pipeline.generators.impartial_culture import ImpartialCulture
from multibribery.pipeline.generators.mallows import Mallows
from multibribery.pipeline.generators.prices import CostModel, Distance, PerVoter, Uniform, Unit
from multibribery.pipeline.generators.single_peaked import SinglePeaked
from multibribery.pipeline.generators.urn import Urn

__all__ = ["COST_MODELS", "GENERATORS", "CostModel", "Culture", "Election", "Generator"]

_GENERATORS: tuple[type[Generator], ...] = (Mallows, ImpartialCulture, Urn, Euclidean, SinglePeaked, File)
_COST_MODELS: tuple[type[CostModel], ...] = (Unit, Uniform, PerVoter, Distance)

GENERATORS = {generator.name: generator for generator in _GENERATORS}
COST_MODELS = {model.name: model for model in _COST_MODELS}
