"""One colour per compartment everywhere. After Okabe and Ito, and legible on light and dark backgrounds."""

from ..model.declaration import Model

BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY = (
    "#2A7FC1",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#808A91",
)
VIOLET, MAGENTA = "#8F6FD6", "#C2379B"
SERIES = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, VIOLET, "#A39A2E", "#A9714B", MAGENTA)

_BY_LETTER = {"S": BLUE, "I": RED, "R": GREEN, "E": ORANGE, "P": PURPLE, "Q": SKY, "D": GREY, "H": MAGENTA}
# Those least like the usual compartments' come first.
_SPARE = (VIOLET, MAGENTA, SERIES[7], SKY, SERIES[8], PURPLE, ORANGE, GREEN, RED, BLUE)


def compartment_colours(model: Model) -> dict[str, str]:
    """Stages have that of their whole."""
    colours = {name: _BY_LETTER[name] for name in model.wholes if name in _BY_LETTER}
    for name in model.wholes:
        if name not in colours:
            spare = [colour for colour in (_BY_LETTER.get(name[0]), *_SPARE) if colour not in colours.values()]
            colours[name] = next(filter(None, spare), SERIES[len(colours) % len(SERIES)])
    return colours | {name: colours[model.whole_of(name)] for name in model.compartments}


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]
