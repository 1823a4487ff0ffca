"""How a planner's result is shown once its plan has been played live and made to hold."""

from dataclasses import replace

import plotly.graph_objects as go

from chargeplan.charts import curves, theme
from chargeplan.charts.business_case import co2_figure, cost_figure, has_fleet_case
from chargeplan.charts.display import Display, KeyFigure, change, fleet_and_chargers, power, share, short_number
from chargeplan.charts.presentation import Chart, Picture, PictureMaker, Presentation
from chargeplan.domain.planning import CityFleetScenario, is_tested, optimum_of
from chargeplan.domain.result import Result
from chargeplan.domain.wording import counted

# By column of the `plans` table, the groups in which both plans' costs can be compared.
COST_GROUPS = {
    "vehicles_cost_per_year": "Vehicles",
    "chargers_cost_per_year": "Chargers and sites",
    "connections_cost_per_year": "Grid connections",
    "electricity_cost_per_year": "Electricity",
    "maintenance_cost_per_year": "Maintenance",
}


def with_tested_plan(own: Presentation) -> Presentation:
    """Extend a planner's presentation. A tested plan has its own headline; the optimum's pictures are so titled."""

    def sentence(result: Result, display: Display) -> str:
        if is_tested(result):
            return _sentence(result)
        return f"On paper, {own.sentence(result, display)}" if _is_untested(result) else own.sentence(result, display)

    def certainty(result: Result, display: Display) -> str:
        if is_tested(result):
            return _certainty(result)
        lead = "This is the optimum, which knows every trip ahead, and is not tested. " if _is_untested(result) else ""
        return lead + own.certainty(result, display)

    def chart(name: str, make: PictureMaker) -> PictureMaker:
        def picture(result: Result, display: Display) -> Picture | None:
            if not is_tested(result):
                return make(result, display)
            if name in _CHARTS:
                return _CHARTS[name](result, display)
            drawn = make(optimum_of(result), display)
            return drawn and replace(drawn, title=f"{drawn.title}, in the optimum")

        return picture

    return replace(
        own,
        sentence=sentence,
        certainty=certainty,
        key_figures=lambda result, display: (_key_figures if is_tested(result) else own.key_figures)(result, display),
        remarks=lambda result, display: own.remarks(optimum_of(result), display),
        charts={name: chart(name, make) for name, make in own.charts.items()},
        load_kw=lambda result: (
            result.tables["played_day"]["kw"].to_numpy() if is_tested(result) else own.load_kw(result)
        ),
        routes=lambda result: own.routes(optimum_of(result)),
    )


def _is_untested(result: Result) -> bool:
    """Whether a tested plan was asked for, and this is the optimum of an electric fleet."""
    scenario = result.scenario
    return isinstance(scenario, CityFleetScenario) and scenario.wants_tested_plan and len(result.tables["stations"]) > 0


def _size(result: Result) -> dict[str, float]:
    return dict(result.tables["plans"].set_index("plan").loc["tested", ["vehicles", "chargers"]].astype(int))


def _sentence(result: Result) -> str:
    figures = result.metrics
    trips = counted(round(figures["trips"]), "trip")
    served = f"{fleet_and_chargers(_size(result))} serve {share(figures['served_share'])} of {trips} when run live"
    return f"{served}." if figures["holds"] else f"No plan was found that meets the targets. At best, {served}."


def _certainty(result: Result) -> str:
    figures, optimum = result.metrics, result.tables["plans"].set_index("plan").loc["optimum"]
    return (
        f"Played on {counted(figures['days_tested'], 'random day')} like the file's, which the search did not see: "
        "riders wait "
        f"{short_number(figures['mean_wait_min'])} minutes, and vehicles queue "
        f"{short_number(figures['mean_queue_min'])} minutes to charge. The optimum, which knows every trip ahead, has "
        f"{fleet_and_chargers(optimum[['vehicles', 'chargers']].astype(int).to_dict())}."
    )


def _key_figures(result: Result, display: Display) -> list[KeyFigure]:
    plans = result.tables["plans"].set_index("plan")

    def against_optimum(label: str, column: str, text: str) -> KeyFigure:
        return KeyFigure(label, text, change(plans[column]["tested"], plans[column]["optimum"]), "vs the optimum")

    size = _size(result)
    figures = [
        against_optimum("Vehicles", "vehicles", f"{size['vehicles']:,}"),
        against_optimum("Chargers", "chargers", f"{size['chargers']:,}"),
        against_optimum("Peak load", "peak_kw", power(result.metrics["peak_kw"])),
    ]
    if has_fleet_case(result):
        return [*figures, cost_figure(result, display), co2_figure(result)]
    return [*figures, against_optimum("Cost a year", "cost_per_year", display.money(result.metrics["cost_per_year"]))]


def _load_chart(result: Result, display: Display) -> go.Figure:
    day, planned = result.tables["played_day"], result.tables["charging_plan"].groupby("hour")["planned_kw"].sum()
    optimum = "The optimum", planned.to_numpy()
    return curves.load_curve(day["kw"].to_numpy(), day["price_per_kwh"].to_numpy(), display, optimum)


def _cost_chart(result: Result, display: Display) -> go.Figure:
    costs = result.tables["plans"].set_index("plan")[list(COST_GROUPS)]
    series = {
        "This plan": (costs.loc["tested"].tolist(), theme.PLAN),
        "The optimum": (costs.loc["optimum"].tolist(), theme.BASELINE),
    }
    return curves.grouped_bars([*COST_GROUPS.values()], series, display.money, f"Cost ({display.currency} a year)")


_CHARTS = {
    "status": Chart("The fleet through the mean day", lambda result, _: curves.played_day(result.tables["played_day"])),
    "load": Chart(
        "Load on the mean day, dear hours shaded",
        _load_chart,
        lambda result, _: f"The highest peak of all the days played is {power(result.metrics['peak_kw'])}.",
    ),
    "costs": Chart("Where the money goes", _cost_chart, "At today's prices."),
}
