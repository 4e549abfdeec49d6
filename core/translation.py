"""The one function that all interface text passes through.

It sits below every layer because refusals are worded where they are found.
"""

import gettext

_catalogue = gettext.NullTranslations()


def _(message: str, /, **values: object) -> str:
    """Translate a message, then fill in its {placeholders}."""
    text = _catalogue.gettext(message)
    return text.format(**values) if values else text


def N_(message: str) -> str:
    """Mark a message that is stored now and translated when it is shown."""
    return message
