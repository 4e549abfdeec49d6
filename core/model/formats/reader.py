"""Model files: TOML text in, a checked `Model` out."""

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from ...errors import InputError, check_choice, quote, suggest
from ...time_units import DAYS_IN
from ...translation import _
from ..calendar import Calendar
from ..declaration import MAX_VALUE, Definition, Flow, Model, Parameter
from ..expression import NAME, Call, Expression, Name, parse_expression, walk
from ..values import checked, checked_positive

FORMAT = 1
MAX_TEXT = 200_000
MAX_COMPARTMENTS = 500
MAX_ENTRIES = 2_000
MAX_NAME = 60
MAX_PROSE = 5_000

_BUILT_IN_NAMES = ("N", "t", "pi")
_KEYS = (
    "format", "name", "description", "time_unit", "start_date", "compartments", "infected", "labels",
    "parameters", "initial", "definitions", "flows",
)  # fmt: skip
_PARAMETER_KEYS = ("value", "min", "max", "label", "unit", "help", "slider_max")
# The TOML reader takes quadratic time and memory over a key of thousands of dotted parts.
_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){30}""")


def parse_model(text: str) -> Model:
    """Read a model from the text of a model file.

    The text is never run as code, so it may come from anyone.

    Parameters
    ----------
    text : str
        TOML, of up to 200,000 characters.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the text has a mistake. The message says where.

    Examples
    --------
    >>> model = core.parse_model('''
    ... format = 1
    ... time_unit = "week"
    ... compartments = ["S", "I"]
    ... infected = ["I"]
    ... parameters = { beta = 2, gamma = 0.5 }
    ... initial = { S = 99, I = 1 }
    ... flows = { infection = "S -> I : beta * S * I / N", recovery = "I -> S : gamma * I" }
    ... ''')
    >>> round(core.analyse(model).r0, 6)
    4.0
    """
    document = _read_toml(text)
    _check_format(document)
    _check_keys(document, _KEYS)
    compartments = _names(document, "compartments")
    if not 0 < len(compartments) <= MAX_COMPARTMENTS:
        message = _('A model needs 1 to {limit} compartments, listed as in compartments = ["S", "I"].')
        raise InputError(message.format(limit=MAX_COMPARTMENTS))
    tables = {key: _table(document, key) for key in ("labels", "parameters", "initial", "definitions", "flows")}
    _check_symbols([*compartments, *tables["parameters"], *tables["definitions"]])
    infected = _names(document, "infected")
    for key, names in (("infected", infected), ("initial", tables["initial"]), ("labels", tables["labels"])):
        with _inside(key):
            for name in names:
                _compartment(name, compartments)
    if not tables["flows"]:
        raise InputError(_('The model has no flows. Under [flows], add one such as recovery = "I -> R : gamma * I".'))

    scope = _Scope(compartments, tables["parameters"])
    return Model(
        name=_prose(document.get("name", _("Model")), "name"),
        description=_prose(document.get("description", ""), "description"),
        compartments=compartments,
        infected=infected,
        labels=tuple((name, _prose(label, name)) for name, label in tables["labels"].items()),
        parameters=tuple(_parameter(name, entry) for name, entry in tables["parameters"].items()),
        initial=tuple(checked(tables["initial"].get(name, 0), f"{name}(0)") for name in compartments),
        definitions=tuple(scope.define(name, entry) for name, entry in tables["definitions"].items()),
        flows=tuple(scope.flow(name, entry) for name, entry in tables["flows"].items()),
        calendar=_calendar(document.get("start_date"), document.get("time_unit")),
    )


class _Scope:
    """The names that expressions may use, growing with each definition."""

    def __init__(self, compartments: tuple[str, ...], parameters: Collection[str]) -> None:
        self.compartments = compartments
        self.constants = {*parameters, "pi"}
        self.known = dict.fromkeys([*parameters, *compartments, "N", "t"])

    def define(self, name: str, text: object) -> Definition:
        with _inside(_("Definition {name}", name=quote(name))):
            if not isinstance(text, str):
                raise InputError(_("write it in quotation marks, or move it to [parameters]."))
            value = self.expression(text, 0)
        self.known[name] = None
        if self.is_constant(value):
            self.constants.add(name)
        return Definition(name, value)

    def flow(self, name: str, text: object) -> Flow:
        with _inside(_("Flow {name}", name=quote(name))):
            if not name.strip() or len(name) > MAX_NAME or not name.isprintable():
                raise InputError(_("give it a name of 1 to {limit} printable characters.", limit=MAX_NAME))
            if name in self.compartments:
                raise InputError(_("a compartment has this name. Rename the flow."))
            if not isinstance(text, str) or ":" not in text or text.partition(":")[0].count("->") != 1:
                raise InputError(_('write it as "SOURCE -> TARGET : rate", leaving out an end for births or deaths.'))
            route = text.partition(":")[0]
            source, target = (
                _compartment(end.strip(), self.compartments) if end.strip() else None for end in route.split("->")
            )
            if source == target:
                raise InputError(_("it moves nobody. Give it two different ends."))
            return Flow(name, source, target, self.expression(text, len(route) + 1))

    def expression(self, text: str, start: int) -> Expression:
        tree = parse_expression(text, self.known, start)
        for node in walk(tree):
            if isinstance(node, Call) and node.function == "lag":
                lagged, delay = node.arguments
                if not (isinstance(lagged, Name) and lagged.name in self.compartments and self.is_constant(delay)):
                    raise InputError(_("lag takes a compartment, then a delay made of numbers and parameters."))
        return tree

    def is_constant(self, tree: Expression) -> bool:
        return not any(
            (isinstance(node, Name) and node.name not in self.constants)
            or (isinstance(node, Call) and node.function == "relay")
            for node in walk(tree)
        )


@contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}, {error}") from None


def _read_toml(text: str) -> dict[str, Any]:
    if not isinstance(text, str):
        raise InputError(_("A model must be given as text. To open a file, use load_model."))
    if len(text) > MAX_TEXT:
        raise InputError(_("The model file is longer than {limit:,} characters. Shorten it.", limit=MAX_TEXT))
    try:
        if _LONG_DOTTED_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text.removeprefix("\ufeff"))
    except RecursionError:
        raise InputError(_("The model file is nested too deeply. Use plain tables and lists.")) from None
    except ValueError as error:
        message = _("The model file is not valid TOML: {problem}. Check the quotation marks and brackets there.")
        raise InputError(message.format(problem=str(error)[:200])) from None


def _check_format(document: dict[str, Any]) -> None:
    version = document.get("format")
    if type(version) is not int or version < 1:
        raise InputError(_("The model file must state its format. Start it with the line: format = 1"))
    if version > FORMAT:
        raise InputError(_("The model file has a newer format than this release reads. Update Brote to open it."))


def _check_keys(table: dict[str, Any], allowed: tuple[str, ...]) -> None:
    for key in table:
        if key not in allowed:
            raise InputError(_("{key} is not a known key. {remedy}", key=quote(key), remedy=suggest(key, allowed)))


def _check_symbols(names: list[str]) -> None:
    seen = set()
    for name in names:
        if not NAME.fullmatch(name) or len(name) > MAX_NAME:
            message = _("{name} cannot be a name. Use up to {limit} letters, digits and _, starting with a letter.")
            raise InputError(message.format(name=quote(name), limit=MAX_NAME))
        if name in _BUILT_IN_NAMES:
            message = _("{name} is built in (N is the sum of all compartments, t is time). Choose another name.")
            raise InputError(message.format(name=quote(name)))
        if name in seen:
            raise InputError(_("{name} is declared twice. Rename one of them.", name=quote(name)))
        seen.add(name)


def _names(document: dict[str, Any], key: str) -> tuple[str, ...]:
    names = document.get(key, [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(_('{key} must be a list of names in quotation marks, such as ["I"].', key=key))
    if len(set(names)) < len(names):
        raise InputError(_("{key} lists a name twice. Remove the repeat.", key=key))
    return tuple(names)


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(_("{key} must be a table. Write [{key}] with one entry per line under it.", key=key))
    if len(table) > MAX_ENTRIES:
        raise InputError(_("[{key}] has more than {limit:,} entries. Remove some.", key=key, limit=MAX_ENTRIES))
    return table


def _compartment(name: str, compartments: tuple[str, ...]) -> str:
    if name not in compartments:
        remedy = suggest(name, compartments)
        raise InputError(_("{name} is not a compartment. {remedy}", name=quote(name), remedy=remedy))
    return name


def _calendar(start: object, unit: Any) -> Calendar:
    if unit is not None:
        check_choice(unit, DAYS_IN, "time_unit")
    if start is None:
        return Calendar(None, unit)
    with suppress(ValueError):
        moment = datetime.fromisoformat(str(start)[:40]).replace(tzinfo=None, microsecond=0)
        if (calendar := Calendar(moment, unit or "day")).reaches(0):
            return calendar
    raise InputError(_("{what} must be a date such as 2020-03-05, not {value}.", what="start_date", value=quote(start)))


def _prose(text: object, key: str) -> str:
    if not isinstance(text, str) or len(text) > MAX_PROSE:
        message = _("{key} must be text in quotation marks, of at most {limit:,} characters.")
        raise InputError(message.format(key=key, limit=MAX_PROSE))
    return text


def _parameter(name: str, entry: object) -> Parameter:
    fields = entry if isinstance(entry, dict) else {"value": entry}
    with _inside(_("Parameter {name}", name=quote(name))):
        _check_keys(fields, _PARAMETER_KEYS)
        if "value" not in fields:
            raise InputError(_("the value is missing. Add one, as in value = 0.3."))
        low = checked(fields.get("min", 0), "min", -MAX_VALUE)
        high = checked(fields.get("max", MAX_VALUE), "max", low)
        value = checked(fields["value"], "value", -MAX_VALUE, high)
        if value < low:
            raise InputError(_("the value is below min, which is 0 unless given. Raise the value or set a lower min."))
        label, unit, help_text = (_prose(fields.get(key, ""), key) for key in ("label", "unit", "help"))
        parameter = Parameter(name, value, low, high, label, unit, help_text)
        if "slider_max" in fields:
            return replace(parameter, slider_max=checked_positive(fields["slider_max"], "slider_max", high))
        return parameter
