"""Textbook formulas for the built-in models, shown where they teach something."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..translation import _


@dataclass(frozen=True)
class Formula:
    meaning: str
    latex: str
    value: float | None = None


def formulas(name: str, params: Mapping[str, float], initial: Mapping[str, float]) -> list[Formula]:
    if name not in ("si", "sis", "sir", "kermack-mckendrick", "sirs", "seir"):
        return []
    beta, gamma = params["beta"], params.get("gamma", 0.0)
    population, susceptible = sum(initial.values()), initial["S"]
    basic, threshold = _("Basic reproduction number"), _("Cases rise at first if this exceeds 1")
    turning = _("Susceptible people left at the peak")
    final = Formula(_("The share z ever infected, from a tiny seed"), r"z = 1 - e^{-R_0 z}")
    if name == "si":
        return [Formula(_("The curve is logistic"), r"I(t) = \frac{I_0 N}{I_0 + (N - I_0)\,e^{-\beta t}}")]
    if name == "sis":
        r0 = _ratio(beta, gamma + params["mu"])
        level = population * (1 - 1 / r0) if r0 > 1 else None
        return [
            Formula(basic, r"R_0 = \frac{\beta}{\gamma + \mu}", r0),
            Formula(_("Endemic level, when R0 exceeds 1"), r"I^* = N\left(1 - \frac{1}{R_0}\right)", level),
        ]
    if name == "sirs":
        share = _ratio(gamma + params["nu"], beta)
        return [
            Formula(basic, r"R_0 = \frac{\beta}{\gamma + \mu}", _ratio(beta, gamma + params["mu"])),
            Formula(
                _("Susceptible share at the endemic state"),
                r"s^* = \frac{\gamma + \nu}{\beta}",
                share if share < 1 else None,
            ),
        ]
    if name == "kermack-mckendrick":
        return [
            Formula(basic, r"R_0 = \frac{\beta N}{\gamma}", _ratio(beta * population, gamma)),
            Formula(threshold, r"\frac{\beta S_0}{\gamma}", _ratio(beta * susceptible, gamma)),
            Formula(turning, r"S = \frac{\gamma}{\beta}", _ratio(gamma, beta)),
            Formula(_("The same epidemic in the SIR model"), r"\beta_{\text{SIR}} = \beta N", beta * population),
        ]
    r0_formula = Formula(basic, r"R_0 = \frac{\beta}{\gamma}", _ratio(beta, gamma))
    if name == "seir":
        growth = r"R_0 = \left(1 + \frac{r}{\sigma}\right)\left(1 + \frac{r}{\gamma}\right)"
        return [r0_formula, Formula(_("How R0 follows from the early growth rate r"), growth), final]
    return [
        r0_formula,
        Formula(threshold, r"\frac{\beta S_0}{\gamma N}", _ratio(beta * susceptible, gamma * population)),
        Formula(turning, r"S = \frac{\gamma N}{\beta}", _ratio(gamma * population, beta)),
        final,
        Formula(_("The same epidemic with mass action"), r"\beta_{\text{mass}} = \frac{\beta}{N}", beta / population),
    ]


def doubling_time(rate: float) -> float:
    """The time to double at an exponential rate, or to halve at a negative one."""
    return _ratio(math.log(2), abs(rate))


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else (math.inf if top else 0.0)
