"""A model's equations and flow diagram, as LaTeX and Mermaid text."""

import re
from collections.abc import Mapping

from ...formatting import exact
from ..declaration import Model
from ..expression import Call, Expression, Name, Number

_GREEK = dict(
    zip(
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega "
        "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        "αβγδεζηθικλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ",
        strict=True,
    ),
    eps="ε",
)
_LATEX_LETTERS = {"eps": r"\varepsilon", "epsilon": r"\varepsilon", "phi": r"\varphi"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_PRECEDENCE = {"+": 1, "neg": 1, "*": 2, "/": 2, "^": 3}


def symbol(name: str) -> str:
    """A name as plain text: "gamma1" is "γ₁"."""
    stem, subscript = _split(name)
    if subscript.isdecimal():
        return _GREEK.get(stem, stem) + subscript.translate(_SUBSCRIPTS)
    return _GREEK.get(stem, stem) + (f"_{subscript}" if subscript else "")


def latex_symbol(name: str) -> str:
    stem, subscript = _split(name)
    base = _LATEX_LETTERS.get(stem, "\\" + stem) if stem in _GREEK else _latex_word(stem)
    return f"{base}_{{{_latex_word(subscript)}}}" if subscript else base


def latex(tree: Expression) -> str:
    match tree:
        case Number(value):
            mantissa, _, exponent = exact(value).partition("e")
            return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa
        case Name(name):
            return latex_symbol(name)
        case Call("+", terms):
            return " + ".join(latex(term) for term in terms).replace("+ -", "- ")
        case Call("neg", (term,)):
            return "-" + _latex_operand(term, 2)
        case Call("*", (left, right)):
            second = _latex_operand(right, 2)
            return _latex_operand(left, 2) + (r" \cdot " if second[0].isdigit() else r" \, ") + second
        case Call("/", (top, bottom)):
            return rf"\frac{{{latex(top)}}}{{{latex(bottom)}}}"
        case Call("^", (base, power)):
            return f"{{{_latex_operand(base, 4)}}}^{{{latex(power)}}}"
        case Call("sqrt", (argument,)):
            return rf"\sqrt{{{latex(argument)}}}"
        case Call("lag", (lagged, delay)):
            return f"{latex(lagged)}(t - {_latex_operand(delay, 2)})"
        case _:
            arguments = ", ".join(map(latex, tree.arguments))
            return rf"\operatorname{{{tree.function}}}\left({arguments}\right)"


def plain(tree: Expression) -> str:
    """An expression on one line, for a diagram's arrow."""
    match tree:
        case Number(value):
            return exact(value)
        case Name(name):
            return symbol(name)
        case Call("+", terms):
            return " + ".join(plain(term) for term in terms).replace("+ −", "− ")
        case Call("neg", (term,)):
            return "−" + _plain_operand(term, 2)
        case Call("*", (left, right)):
            return f"{_plain_operand(left, 2)}·{_plain_operand(right, 2)}"
        case Call("/", (top, bottom)):
            return f"{_plain_operand(top, 2)}/{_plain_operand(bottom, 3)}"
        case Call("^", (base, power)):
            return f"{_plain_operand(base, 4)}^{_plain_operand(power, 4)}"
        case _:
            return f"{tree.function}({', '.join(map(plain, tree.arguments))})"


def equations(model: Model, discrete: bool = False) -> str:
    """The differential or difference equations, as one aligned block."""
    lines = []
    for name in model.compartments:
        gains = [flow.rate for flow in model.flows if flow.target == name]
        losses = [Call("neg", (flow.rate,)) for flow in model.flows if flow.source == name]
        change = latex(Call("+", (*gains, *losses))) or "0"
        size = latex_symbol(name)
        if discrete:
            lines.append(rf"{size}(t + \Delta t) &= {size} + \left({change}\right) \Delta t")
        else:
            lines.append(rf"\frac{{d{size}}}{{dt}} &= {change}")
    lines += [f"{latex_symbol(item.name)} &= {latex(item.value)}" for item in model.definitions]
    lines.append("N &= " + " + ".join(map(latex_symbol, model.compartments)))
    return "\\begin{aligned}\n" + " \\\\[0.6em]\n".join(lines) + "\n\\end{aligned}"


def diagram(model: Model, colours: Mapping[str, str]) -> str:
    """A Mermaid flowchart: a box per compartment and an arrow per flow."""
    lines = ["flowchart LR"]
    for index, name in enumerate(model.compartments):
        lines.append(f'c{index}("{_mermaid_text(symbol(name))}")')
        lines.append(f"style c{index} fill:{colours[name]}33,stroke:{colours[name]},stroke-width:2px")
    for index, flow in enumerate(model.flows):
        source, target = (
            f"c{model.compartment_index[end]}" if end else f'outside{index}((" "))'
            for end in (flow.source, flow.target)
        )
        # A second line with a blank that is not trimmed lifts the label off its arrow.
        lines.append(f'{source} -->|"{_mermaid_text(plain(flow.rate))}<br>\u2800"| {target}')
    return "\n".join(lines)


def _split(name: str) -> tuple[str, str]:
    if match := re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|([0-9]+))", name):
        return match[1], match[2] or match[3]
    return name, ""


def _latex_word(word: str) -> str:
    if word.isascii() and (word.isdigit() or (len(word) == 1 and word.isalpha())):
        return word
    return r"\text{" + word.replace("_", r"\_") + "}"


def _needs_brackets(tree: Expression, precedence: int) -> bool:
    return isinstance(tree, Call) and _PRECEDENCE.get(tree.function, 4) < precedence


def _latex_operand(tree: Expression, precedence: int) -> str:
    text = latex(tree)
    scientific_base = precedence == 4 and isinstance(tree, Number) and "times" in text
    return rf"\left({text}\right)" if scientific_base or _needs_brackets(tree, precedence) else text


def _plain_operand(tree: Expression, precedence: int) -> str:
    return f"({plain(tree)})" if _needs_brackets(tree, precedence) else plain(tree)


def _mermaid_text(text: str) -> str:
    # Streamlit's Mermaid prints entity codes as they are, so an underscore that could be Markdown gets a look-alike.
    return re.sub(r"(?<![^\W_])_|_(?![^\W_])", "＿", re.sub(r"[^\w ·−/().,+^-]", "?", text))
