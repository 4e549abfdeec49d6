"""The epidemics that come from data. They bring the fitting packages, so this is imported when one is chosen."""

from collections.abc import Callable

import pandas as pd

from ....control.projection import Assumption, Projection
from ....fitting.bayes.driver import Sampling
from ....fitting.bayes.posterior import Posterior
from ....fitting.defaults import rows_ahead
from ....fitting.likelihood.forecast import MAX_AHEAD
from ....fitting.likelihood.result import Fit
from ....fitting.tracking import now as tracked_now
from ....fitting.tracking.settings import MAX_PERIODS
from ....formatting import number
from ....notices import of_severity
from ....reports import fit_tables, posterior_views
from ....reports.epidemic import RECENT_FIT_ROWS, Epidemic, compartments_of
from ....study import scenarios
from ....study.analyses import Fitting, Tracking
from ....study.entry_names import FIT_ENTRIES, TRACKING_ENTRIES
from ....study.examples import TRACKED
from ....translation import _
from ...runtime import work
from ...runtime.view import View
from ...sharing import session
from ...widgets import data_step, inputs
from ...widgets.data_reading import Wants
from ..fit import fit_inputs
from ..fit.bayesian import sampled
from ..fit.page import fitted
from ..now import choices as now_choices
from ..now.page import followed
from . import transmission

ENTRIES = {"now": TRACKING_ENTRIES, "fit": FIT_ENTRIES}


def _twice(ahead: int, most: int) -> dict[str, str]:
    return {"ahead": str(min(2 * ahead, most))} if ahead < most else {}


def _tracked_projection(tracking: Tracking, assumed: Assumption, is_fresh: bool, _now: tracked_now.Now) -> Projection:
    """The other arguments are the cache's key."""
    return tracked_now.projection(_now, assumed, is_fresh=is_fresh)


_of_now = work.cached(_tracked_projection, Tracking)


def tracked(view: View) -> Callable[[], Epidemic]:
    data = data_step.choose(view, TRACKED, Wants())
    tracking = now_choices.choose(view, data)

    def make() -> Epidemic:
        now, found, ahead = work.run(_("Following the counts…"), followed, tracking)
        session.with_forecast(view, tracking, ahead)
        assumed = transmission.chosen(view)

        def projected(assumption: Assumption) -> Projection:
            return work.run(_("Following the counts…"), _of_now, tracking, assumption, False, now)

        projection = projected(assumed)
        wording = (
            _(
                "From {data}, with a generation time of {days} {days:day|days}. Only the model and the "
                "measures change transmission."
            )
            if assumed == "steady"
            else _(
                "From {data}, with a generation time of {days} {days:day|days}. Measures act on top of how "
                "the forecast expects transmission to drift."
            )
        )
        about = [wording.format(data=", ".join([data.source, *data.steps]), days=number(now.generation_time, 3))]
        about += [] if tracking.settings.delay else [_("With no delay to report, they show in the counts at once.")]
        about += map(str, of_severity(projection.transmission.notices, "note"))
        return Epidemic(
            projection=projection,
            fingerprint=f"{tracking.fingerprint} {assumed}",
            x=data.axis,
            saved=lambda: scenarios.of_tracking(tracking.settings, data.recipe, len(ahead.draws), assumed),
            fresh=lambda: _of_now(tracking, "steady", True, now),
            steady=None if assumed == "steady" else lambda: projected("steady"),
            data=found.recent,
            notices=now.notices,
            compartments=compartments_of(projection.model) if projection.states.are_people else {},
            about=" ".join(about),
            further=_twice(tracking.settings.periods, MAX_PERIODS),
        )

    return make


def _fitted_projection(
    fitting: Fitting, sampling: Sampling | None, rows: int, seed: int, _fit: Fit | Posterior
) -> tuple[Projection, "pd.Series[float]"]:
    """The other arguments are the cache's key."""
    return scenarios.fitted_projection(_fit, rows, seed)


_of_fit = work.cached(_fitted_projection, Fitting, Sampling)


def fitted_to_data(view: View) -> Callable[[], Epidemic]:
    data, fitting, sampling = fit_inputs.choose(view)
    explanation, check = _("How far to look beyond the last row."), inputs.whole(1, MAX_AHEAD)
    rows = inputs.number(view, "ahead", _("Rows to forecast"), rows_ahead(data.series), explanation, check)

    def make() -> Epidemic:
        fitting.check()
        fit: Fit | Posterior
        if sampling:
            fit = sampled(fitting, sampling)
            assumed = posterior_views.rests_on(fit)
        else:
            summary = work.run(_("Fitting…"), fitted, fitting)
            fit, assumed = summary.fit, fit_tables.rests_on(summary)
        session.with_fit(view, fitting, sampling)
        projection, seen = work.run(_("Refitting for the bands…"), _of_fit, fitting, sampling, int(rows), 1, fit)
        about = _("From {model} fitted to {data}. The bands hold if that model does.")
        return Epidemic(
            projection=projection,
            fingerprint=f"{fitting.fingerprint} {sampling} {rows}",
            x=data.axis,
            saved=lambda: scenarios.of_fit(projection),
            fresh=lambda: _of_fit(fitting, sampling, int(rows), 2, fit)[0],
            data=seen.iloc[-RECENT_FIT_ROWS:],
            seen=next(iter(fitting.observe)),
            notices=fit.notices,
            compartments=compartments_of(projection.model),
            about=f"{about.format(model=projection.model.name, data=data.source)} {assumed}".strip(),
            further=_twice(int(rows), MAX_AHEAD),
        )

    return make
