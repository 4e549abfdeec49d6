"""A model in forms that run without Brote."""

from ..engines.rates import Rates
from ..model.declaration import Model
from ..model.formats.script import script
from ..model.values import parameter_values


def scipy_script(model: Model, duration: float) -> str:
    rates, parameters = Rates(model), parameter_values(model)
    return script(
        model,
        rates.stops(parameters, 0.0, duration),
        rates.delays(parameters),
        rates.is_forced,
        rates.event_times(parameters, duration),
    )
