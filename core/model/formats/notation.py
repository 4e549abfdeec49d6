"""A model's equations and flow diagram, as LaTeX and Mermaid text."""

import re
from collections.abc import Mapping

from ...formatting import exact
from ..declaration import Event, Model
from ..expression import Call, Name, Number, product
from .printing import latex, latex_symbol, plain, symbol

# A diagram is shrunk to its column, so space between its parts costs legibility.
_COMPACT = '%%{init: {"flowchart": {"padding": 6, "rankSpacing": 24, "nodeSpacing": 24, "minNodeWidth": 20}}}%%'


def equations(model: Model, discrete: bool = False) -> str:
    """The differential or difference equations, as one aligned block."""
    lines = []
    for name in model.compartments:
        terms = [(flow.changes[name], flow.rate) for flow in model.steady_flows if name in flow.changes]
        gains = [product([Number(change), rate]) for change, rate in terms if change > 0]
        losses = [Call("neg", (product([Number(-change), rate]),)) for change, rate in terms if change < 0]
        change = latex(Call("+", (*gains, *losses))) or "0"
        size = latex_symbol(name)
        if discrete:
            lines.append(rf"{size}(t + \Delta t) &= {size} + \left({change}\right) \Delta t")
        else:
            lines.append(rf"\frac{{d{size}}}{{dt}} &= {change}")
    lines += [f"{latex_symbol(item.name)} &= {latex(item.value)}" for item in model.definitions]
    lines.append("N &= " + " + ".join(map(latex_symbol, model.counted)))
    lines += [f"{latex_symbol(item.name)}(0) &= {latex(item.value)}" for item in model.initial_formulas]
    lines += [_event_line(model, event) for event in model.events]
    return "\\begin{aligned}\n" + " \\\\[0.6em]\n".join(lines) + "\n\\end{aligned}"


def _event_line(model: Model, event: Event) -> str:
    """What it does, and after a colon when."""
    if event.sets:
        action = rf"{latex_symbol(event.sets)} &\leftarrow {latex(event.amount)}"
    else:
        changes = model.flows[model.flow_index[event.name]].changes
        taken, given = (
            " + ".join(latex(product([Number(abs(n)), Name(name)])) for name, n in changes.items() if sign * n > 0)
            for sign in (-1, 1)
        )
        action = rf"{taken} &\xrightarrow{{{latex(event.amount)}}} {given}"
    if event.when:
        return rf"{action} \quad : {latex(event.when)}"
    times = ", ".join(map(latex, event.at[:6])) + (r", \ldots" if len(event.at) > 6 else "")
    times += f" + k \\cdot {latex(event.every, 2)}" if event.every else ""
    return rf"{action} \quad : t = {times}" + (rf" \le {latex(event.until)}" if event.until else "")


def diagram(model: Model, colours: Mapping[str, str], is_upright: bool = False) -> str:
    """A Mermaid flowchart: a box per compartment and an arrow per flow. An event's is thick, a by-product's dotted."""
    lines = [_COMPACT, "flowchart TD" if is_upright else "flowchart LR"]
    for index, name in enumerate(model.compartments):
        lines.append(f'c{index}("{_mermaid_text(symbol(name))}")')
        lines.append(f"style c{index} fill:{colours[name]}33,stroke:{colours[name]},stroke-width:2px")
    amounts = {event.name: event for event in model.events}
    for index, flow in enumerate(model.flows):
        source, target = (
            f"c{model.compartment_index[end]}" if end else f'outside{index}((" "))'
            for end in (flow.source, flow.target)
        )
        # A second line with a blank that is not trimmed lifts the label off its arrow.
        event = amounts.get(flow.name)
        words = ("= " if event.sets else "") + plain(event.amount) if event else plain(flow.rate)
        lines.append(f'{source} {"==>" if event else "-->"}|"{_mermaid_text(words)}<br>\u2800"| {target}')
        for name, change in flow.others:
            other, count = f"c{model.compartment_index[name]}", _mermaid_text(f"× {exact(abs(change))}")
            lines.append(f'{source} -.->|"{count}"| {other}' if change > 0 else f'{other} -.->|"{count}"| {target}')
    return "\n".join(lines)


def _mermaid_text(text: str) -> str:
    # Streamlit's Mermaid prints entity codes as they are, so an underscore that could be Markdown gets a look-alike.
    return re.sub(r"(?<![^\W_])_|_(?![^\W_])", "＿", re.sub(r"[^\w ·−/().,+^×=≤≥≠＜＞-]", "?", text))
