"""Checks on the single entries of a model file."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from typing import Any

from ...errors import InputError, quote, suggest
from ...translation import _
from ..calendar import Calendar
from ..declaration import MAX_ENTRIES, MAX_VALUE
from ..expression import constant_value
from ..values import checked

MAX_PROSE = 5_000


@contextmanager
def inside(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}, {error}") from None


def check_keys(table: dict[str, Any], allowed: tuple[str, ...]) -> None:
    for key in table:
        if key not in allowed:
            raise InputError(_("{key} is not a known key. {remedy}", key=quote(key), remedy=suggest(key, allowed)))


def names_under(document: dict[str, Any], key: str) -> tuple[str, ...]:
    names = document.get(key, [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(_('{key} must be a list of names in quotation marks, such as ["I"].', key=key))
    if len(set(names)) < len(names):
        raise InputError(_("{key} lists a name twice. Remove the repeat.", key=key))
    return tuple(names)


def table_under(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(_("{key} must be a table. Write [{key}] with one entry per line under it.", key=key))
    if len(table) > MAX_ENTRIES:
        raise InputError(_("[{key}] has more than {limit:,} entries. Remove some.", key=key, limit=MAX_ENTRIES))
    return table


def compartment(name: str, compartments: Collection[str]) -> str:
    if name not in compartments:
        remedy = suggest(name, compartments)
        raise InputError(_("{name} is not a compartment. {remedy}", name=quote(name), remedy=remedy))
    return name


def prose(text: object, key: str) -> str:
    if not isinstance(text, str) or len(text) > MAX_PROSE:
        message = _("{key} must be text in quotation marks, of at most {limit:,} characters.")
        raise InputError(message.format(key=key, limit=MAX_PROSE))
    return text


def number(entry: object, what: str, low: float = -MAX_VALUE, high: float = MAX_VALUE) -> float:
    """A number, or arithmetic such as "1/14"."""
    if isinstance(entry, str):
        try:
            entry = constant_value(entry)
        except InputError:
            message = _(
                '{what} must be a number, or arithmetic on numbers such as "1/14", not {value}. '
                "What depends on other names belongs under [definitions]."
            )
            raise InputError(message.format(what=what, value=quote(entry))) from None
    return checked(entry, what, low, high)


def as_date(entry: object) -> datetime | None:
    if isinstance(entry, date) or (isinstance(entry, str) and entry.strip()[4:8:3] == "--"):
        with suppress(ValueError):
            return datetime.fromisoformat(str(entry).strip()[:40]).replace(tzinfo=None, microsecond=0)
        raise InputError(_("{value} is not a date. Write one such as 2020-03-05.", value=quote(entry)))
    return None


def moment(entry: object, calendar: Calendar, what: str) -> float:
    """A time on the model's clock, from a number or a date."""
    if (day := as_date(entry)) is None:
        return number(entry, what)
    if calendar.start is None:
        raise InputError(
            _("it has dates, so the model needs a start_date, such as start_date = {day}.", day=day.date())
        )
    return (day - calendar.start).total_seconds() / 86_400 / calendar.days


def switch(document: dict[str, Any], key: str) -> bool:
    if not isinstance(value := document.get(key, False), bool):
        raise InputError(_("{key} must be true or false.", key=key))
    return value
