"""The logistic map, and discrete SI and SIS, which are that map in other units."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ....analysis import logistic
from ....formatting import number
from ....reports import logistic as charts
from ....reports.logistic import Map
from ....translation import _
from ...charts import heatmap, plot
from ...live.following import follow
from ...live.frames import Frame
from ...runtime import text
from ...runtime.text import Headline
from ...runtime.view import View
from ...widgets import inputs, model_inputs


def show(view: View, model: str, results: DeltaGenerator, controls: DeltaGenerator) -> None:
    with controls:
        values = _inputs(view, model)
    view.require_valid()
    chosen = Map.of(values)
    with results:
        text.headline(*_headline(chosen))
        with st.container():
            if chosen.rates and not logistic.stays_positive(*chosen.rates):
                text.warn([_("Some starts turn negative. To stay positive takes γΔt ≤ 1 and βΔt ≤ (1 + √(γΔt))².")])
        tabs = {"cobweb": _("Cobweb"), "series": _("Over time"), "bifurcation": _("Bifurcations")}
        tabs |= {"lyapunov": _("Lyapunov exponent"), "plane": _("All SIS models"), "equations": _("How it works")}
        with st.container(), inputs.open_tab(view, tabs) as tab:
            if tab == "equations":
                _explanation()
            elif tab == "plane" or not chosen.is_bounded:
                _plane(chosen)
            else:
                plot.draw(*charts.CHARTS[tab](chosen), live=True)
                if tab == "cobweb":
                    _fixed_points(chosen)
        if chosen.rates:
            text.caption(_("This model is the logistic map with m = 1 + (β − γ)Δt and x = βΔt × I / (N m)."))

    def frame_at(slider: str, value: float) -> Frame:
        moved = Map.of(values | {slider.removeprefix("p."): value})
        return Frame(_headline(moved), [charts.CHARTS[tab](moved)] if tab in charts.CHARTS and moved.is_bounded else [])

    follow(view, frame_at)


def _inputs(view: View, model: str) -> dict[str, float]:
    if model == "logistic":
        titles = {
            _("Settles"): "2.8",
            _("Period 2"): "3.3",
            _("Period 4"): "3.5",
            _("Chaos"): "3.8",
            _("Period 3"): "3.83",
        }
        inputs.presets(view, _("Example"), {title: {"p.m": m} for title, m in titles.items()}, ("p.",))
        m = inputs.number(
            view,
            "p.m",
            _("Growth m"),
            default=3.3,
            explanation=_("x becomes m x (1 − x) at each step."),
            check=inputs.between(0, 4),
            slider=(0, 4),
        )
        x = inputs.number(
            view,
            "p.x",
            _("Start x"),
            default=Map.x,
            explanation=_("Between 0 and 1."),
            check=inputs.between(0, 1),
            slider=(0, 1),
        )
        return {"m": m, "x": x}
    if model == "sis":
        rates = {_("Settles"): ("2.3", "0.5"), _("Period 2"): ("2.7", "0.5"), _("Period 4"): ("3.4", "0.9")}
        rates[_("Chaos")] = ("3.7", "0.9")
        examples = {title: {"p.beta": beta, "p.gamma": gamma} for title, (beta, gamma) in rates.items()}
        inputs.presets(view, _("Example"), examples, ("p.", "dt", "share"))
    explanation = _("People that one case infects per day while everyone else is susceptible.")
    beta = inputs.number(
        view,
        "p.beta",
        _("Transmission rate β (1/day)"),
        default=2.7 if model == "sis" else 0.8,
        explanation=explanation,
        check=inputs.positive(),
        slider=(0.01, 4),
    )
    gamma = 0.0
    if model == "sis":
        gamma = inputs.number(
            view,
            "p.gamma",
            _("Recovery rate γ (1/day)"),
            default=0.5,
            explanation=_("With any turnover."),
            slider=(0, 1.2),
        )
    dt = model_inputs.step_in_days(view)
    share = inputs.number(
        view,
        "share",
        _("Infected at the start (%)"),
        default=5,
        explanation=_("Of everyone."),
        check=inputs.between(0, 100),
    )
    return {"beta": beta, "gamma": gamma, "dt": dt, "share": share}


def _headline(chosen: Map) -> Headline:
    if not chosen.is_bounded:
        return Headline(_("These values leave the valid range at once, or grow without bound."))
    fate = logistic.fate(chosen.m, chosen.x)
    return Headline(
        charts.sentence(chosen, fate),
        [
            ("m", number(chosen.m, 6), _("Period doubling starts at 3, and ends in chaos at 3.569946.")),
            (_("Period"), str(len(fate.cycle) or _("none")), _("Steps until it repeats.")),
            (_("Lyapunov exponent"), number(fate.lyapunov, 3), _("Above 0, small differences grow: that is chaos.")),
        ],
    )


def _fixed_points(chosen: Map) -> None:
    rows = [
        {_("Fixed point x"): number(x), _("Multiplier"): number(multiplier), _("Stability"): charts.stability(stable)}
        for x, multiplier, stable in logistic.fixed_points(chosen.m)
    ]
    text.table(rows, _("Fixed points"))
    text.caption(_("Near a fixed point, each step multiplies the distance to it by its multiplier."))


def _plane(chosen: Map) -> None:
    heatmap.draw(charts.plane(chosen))
    text.caption(
        _("Each point is one discrete SIS model, and its colour says what the infected share does in the end.")
    )


def _explanation() -> None:
    st.markdown(
        _(
            "A discrete SIS model takes whole steps, so it can overshoot its endemic level. Rescaled, it is the "
            "logistic map. For m above 3 each overshoot is larger than the last, so the level gives way to a cycle of "
            "2 steps, then 4, then 8, and at last to chaos. The continuous model does none of this."
        )
    )
    st.latex(
        r"\begin{aligned} I_{n+1} &= I_n + \left(\frac{\beta\,(N - I_n)}{N} - \gamma\right) I_n\,\Delta t \\[0.6em]"
        r"x_{n+1} &= m\,x_n\,(1 - x_n) \\[0.6em]"
        r"m &= 1 + (\beta - \gamma)\,\Delta t, \quad x = \frac{\beta\,\Delta t}{m}\,\frac{I}{N} \end{aligned}"
    )
