"""The real outbreaks in data/, each with the fit that it is known for."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..fitting.specification import Specification
from ..model.library import built_in
from ..tables.recipe import Recipe, read_series
from ..tables.series import Series
from ..translation import N_
from .analyses import Fitting

_FOLDER = Path(__file__).parents[2] / "data"


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    file: str
    model: str
    spec: Specification
    # The infectious period and the population, if S, I and R are derived from the file's cases.
    derive: tuple[float, float] | None = None

    def series(self) -> Series:
        if self.derive:
            return Recipe(derive=self.derive).prepare(replace(read_series(_FOLDER / self.file), doubts={}))
        return replace(read_series(_FOLDER / self.file, values=list(self.spec.observe or ())), doubts={})

    def fitting(self, **choices: object) -> Fitting:
        return Fitting(
            self.series(), (built_in(self.model),), Specification(changes=self.spec.changes), self.spec
        ).with_choices(**choices)


EXAMPLES = {
    "boarding-school": Example(
        N_("Influenza in a boarding school, 1978"),
        N_("Boys in bed each day from 22 January, of 763. Source: British Medical Journal, 4 March 1978."),
        "boarding_school_1978.csv",
        "sir",
        Specification(
            {"in_bed": "current"},
            ("beta", "gamma", "sigma", "phi"),
            763,
            initial={"I": 1},
            start=0,
            likelihood="normal",
        ),
    ),
    "hiv-balearic": Example(
        N_("HIV in the Balearic Islands, 2003-2019"),
        N_(
            "Running total of diagnoses. The population is set to the final total, so saturation is assumed, "
            "not found. Source: Spanish Ministry of Health, as tabulated by Buendía Ruiz-Azuaga (2022)."
        ),
        "hiv_balearic_islands.csv",
        "si",
        Specification(
            {"total_diagnoses": "current"},
            ("beta", "gamma", "sigma", "phi", "I0"),
            2704,
            initial={"I": 139},
            likelihood="normal",
        ),
    ),
    "eyam": Example(
        N_("Plague in Eyam, 1666"),
        N_("Susceptible and infected villagers, of 261, by month. Source: Raggett (1982)."),
        "eyam_1666.csv",
        "kermack-mckendrick",
        Specification(
            {"S": "S", "I": "I"}, ("beta", "gamma", "sigma", "phi"), 261, initial={"I": 7}, likelihood="normal"
        ),
    ),
    "bombay": Example(
        N_("Plague in Bombay, 1905-06"),
        N_("Deaths each week, with γ fixed at 4.11 a week. Source: Journal of Hygiene (1907)."),
        "bombay_1906.csv",
        "kermack-mckendrick",
        Specification(
            {"deaths": "recovery"},
            ("beta", "sigma", "phi", "S0", "I0"),
            50_000,
            params={"gamma": 4.11},
            initial={"I": 1},
            start=0,
            likelihood="negbin",
        ),
    ),
    "austria-sir": Example(
        N_("COVID-19 in Austria, as S, I and R"),
        N_(
            "Each confirmed case is in I for 7 days and then in R, so γ only returns that assumption. S is everyone "
            "else. Transmission changes on 27 March, when the lockdown of 16 March shows in the reports. "
            "Source: JHU CSSE (Dong, Du and Gardner 2020), CC BY 4.0."
        ),
        "austria_2020.csv",
        "sir",
        Specification(
            {"I": "I", "R": "R"},
            ("beta", "gamma", "sigma", "phi", "I0"),
            8_900_000,
            likelihood="normal",
            changes=("2020-03-27",),
        ),
        (7, 8_900_000),
    ),
}

# For the methods that need daily cases.
CASE_SERIES = {
    "austria": Example(
        N_("COVID-19 in Austria, spring 2020"),
        N_("Running total of confirmed cases. Source: JHU CSSE (Dong, Du and Gardner 2020), CC BY 4.0."),
        "austria_2020.csv",
        "sir",
        Specification({"total_cases": "cumulative"}, ("beta", "I0"), 8_900_000),
    ),
}
