"""A model's equations and flow diagram, as LaTeX and Mermaid text."""

import re
from collections.abc import Mapping

from ..declaration import Model
from ..expression import Call
from .printing import latex, latex_symbol, plain, symbol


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


def _mermaid_text(text: str) -> str:
    # Streamlit's Mermaid prints entity codes as they are, so an underscore that could be Markdown gets a look-alike.
    return re.sub(r"(?<![^\W_])_|_(?![^\W_])", "＿", re.sub(r"[^\w ·−/().,+^-]", "?", text))
