"""Finding a model by its built-in name or its path."""

import os
from functools import cache
from pathlib import Path

from ..errors import InputError, quote, suggest
from ..translation import _
from .declaration import Model
from .formats.reader import MAX_TEXT, model_of, parse_model, read_toml

_FOLDER = Path(__file__).parent / "builtin"
BUILT_IN = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))
# Those that the model pages offer, in their order.
TEXTBOOK = ("sir", "si", "sis", "sirs", "seir", "kermack-mckendrick")
_GALLERY = Path(__file__).parent / "gallery"
GALLERY = tuple(sorted(path.stem for path in _GALLERY.glob("*.toml")))


@cache
def built_in(name: str) -> Model:
    """A built-in model. Unlike `load_model`, this never opens a path, so links may choose the name."""
    if name not in BUILT_IN:
        remedy = suggest(name, BUILT_IN)
        raise InputError(_("There is no built-in model {name}. {remedy}", name=quote(name), remedy=remedy))
    return parse_model(model_file(name))


def model_file(name: str) -> str:
    """The text of a built-in model, or of one in the gallery."""
    return ((_GALLERY if name in GALLERY else _FOLDER) / f"{name}.toml").read_text(encoding="utf-8")


@cache
def from_gallery(name: str) -> Model:
    return parse_model(model_file(name))


def load_model(source: str | os.PathLike[str]) -> Model:
    """Load a built-in model by name, or a model file by path.

    Parameters
    ----------
    source : str or path
        "si", "sis", "sir", "sirs", "seir", "kermack-mckendrick", "sirpq", or the path of a TOML model file.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If there is no such model, or its file has a mistake.

    Examples
    --------
    >>> core.load_model("seir").compartments
    ('S', 'E', 'I', 'R')
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(_("Give a built-in model's name or the path of a model file."))
    if isinstance(source, str) and source.lower() in BUILT_IN:
        return built_in(source.lower())
    try:
        with Path(source).open("rb") as file:
            content = file.read(4 * MAX_TEXT + 4)
    except (OSError, ValueError):
        message = _("{name} is neither a built-in model nor a file that can be opened. {remedy}")
        raise InputError(message.format(name=quote(source, 200), remedy=suggest(source, BUILT_IN))) from None
    document = read_toml(decoded(content))
    if isinstance(document.get("tables"), dict):
        # The reader of data files is slow to import, and few models need it.
        from .formats.table_files import with_files_read

        document["tables"] = with_files_read(document["tables"], Path(source).parent)
    return model_of(document)


def decoded(content: bytes) -> str:
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(_("The model file is not UTF-8 text. Save it again as UTF-8.")) from None
