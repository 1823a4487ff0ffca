"""The section "Solar and battery": what to build beside the plan, what it saves, and why."""

from collections.abc import Iterator, Mapping

import pandas as pd

from chargeplan.behind_meter.scenario import SiteScenario
from chargeplan.charts import solar
from chargeplan.charts.display import Display, KeyFigure, change, power
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section, TextTable
from chargeplan.charts.tariffs import MONTHS
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted, round_down

_OPTIONS = {"nothing": "Neither", "solar": "Solar alone", "with_battery": "With a battery"}
# A size this near to its limit is held back by it.
_AT_LIMIT = 0.995


def solar_section(result: Result, display: Display) -> Section:
    """Return the section of a result that has the appraisal's tables."""
    scenario, figures, months = result.scenario, result.metrics, result.tables["solar_months"]
    assert isinstance(scenario, SiteScenario)
    bills = Picture("The site's bill by month", solar.bills_by_month(months, display))
    pictures, tables = {}, [_options(result.tables["solar_options"], display), _months(months, display)]
    if _equipment(figures):
        peaks = Picture("The peak from the grid by month", solar.peaks_by_month(months))
        caption = "Above the site's load, power goes into the battery or to the grid."
        days = Picture("A mean day in each season", solar.days_by_season(result.tables["solar_days"]), caption)
        pictures = {"solar_bills": bills, "solar_peaks": peaks, "solar_days": days}
    return Section(
        sentence=" ".join([*_what_pays(figures, display), *_what_does_not(figures, scenario, display)]),
        key_figures=_key_figures(result, display) if pictures else (),
        note=" ".join(_basis(figures, scenario, display)),
        pictures=pictures,
        tables=tables if pictures else tables[:1],
        downloads={"solar_options": "Options", "solar_months": "By month", "solar_days": "Days by season"},
    )


def _battery(kwh: float, kw: float) -> str:
    return f"a battery of {kwh:,.0f} kWh and {power(kw)}"


def _equipment(figures: Mapping[str, float]) -> str:
    solar_kw, kwh = figures["solar_kw"], figures["storage_kwh"]
    parts = ((solar_kw, f"{power(solar_kw)} of solar panels"), (kwh, _battery(kwh, figures["storage_kw"])))
    return " and ".join(words for size, words in parts if size)


def _what_pays(figures: Mapping[str, float], display: Display) -> Iterator[str]:
    if equipment := _equipment(figures):
        yield (
            f"Build {equipment}, for {display.money(figures['solar_capital_cost'])}. That takes "
            f"{display.money(figures['solar_bill_without'] - figures['solar_bill_with'])} a year off the site's bill, "
            f"and saves {display.money(figures['solar_saving_per_year'])} a year after its own cost."
        )


def _what_does_not(figures: Mapping[str, float], scenario: SiteScenario, display: Display) -> Iterator[str]:
    if (price := figures.get("solar_break_even_price_per_kw")) is not None:
        would = f"some would below {display.whole(round_down(price, 3))}" if price else "nor would free ones"
        yield f"Solar panels do not pay at {display.whole(scenario.solar.price_per_kw)} a kW; {would}."
    if share := figures.get("storage_break_even_share"):
        battery = _battery(figures["storage_break_even_kwh"], figures["storage_break_even_kw"])
        yield f"No battery pays at these prices; {battery} would at {round_down(share):.0%} of them."
    elif share is not None:
        yield "No battery pays: here it would save next to nothing against its price."
    for name, is_asked, most, is_answered in (
        ("solar panels", scenario.solar.enabled, scenario.solar.max_kw, figures["solar_kw"] or price is not None),
        ("a battery", scenario.storage.enabled, scenario.storage.max_kwh, figures["storage_kwh"] or share is not None),
    ):
        if is_asked and not is_answered:
            yield f"The time ran out for the appraisal of {name}." if most else f"There is no room for {name}."


def _key_figures(result: Result, display: Display) -> list[KeyFigure]:
    figures, year = result.metrics, result.tables["solar_months"].sum()
    before, after = figures["solar_bill_without"], figures["solar_bill_with"]
    used = 1 - (year["exported_kwh"] + year["curtailed_kwh"]) / (year["solar_kwh"] or 1)
    sizes = {
        "solar_kw": KeyFigure("Solar panels", power(figures["solar_kw"]), None, f"{max(used, 0):.0%} used on the site"),
        "storage_kwh": KeyFigure("Battery", f"{figures['storage_kwh']:,.0f} kWh", None, power(figures["storage_kw"])),
    }
    payback, years = figures.get("solar_payback_years"), counted(result.scenario.finance.years, "year")
    return [
        *(figure for metric, figure in sizes.items() if figures[metric]),
        KeyFigure(
            "Site's bill a year",
            display.money(after),
            change(after, before) if before > 0 else None,
            f"{display.money(before)} without",
        ),
        KeyFigure("Net present value", display.money(figures["solar_npv"]), None, f"over {years}, with the value left"),
        KeyFigure("Payback", "None" if payback is None else f"{payback:.1f} years", None, "undiscounted"),
    ]


def _basis(figures: Mapping[str, float], scenario: SiteScenario, display: Display) -> Iterator[str]:
    panels, battery = scenario.solar, scenario.storage
    yield (
        "This stands beside the plan, whose figures and charging it does not change. The bills are the whole site's, "
        "for the plan's whole year."
    )
    if panels.enabled:
        if not value_at(scenario, "inputs.solar"):
            yield f"The sunshine is synthetic, at {panels.kwh_per_kw_year:,.0f} kWh a year for each kW."
        yield (
            f"Panels cost {display.whole(panels.price_per_kw)} a kW and last {panels.life_years:g} years; their output "
            "is the mean of that life."
        )
    if battery.enabled:
        yield (
            f"A battery costs {display.whole(battery.price_per_kwh)} a kWh, {display.whole(battery.price_per_kw)} a kW "
            f"and {display.whole(battery.fixed_price)} besides, and lasts {battery.life_years:g} years. It is run with "
            "the load and the sun known in advance, so a real one saves less."
        )
    yield f"The cost of capital is {100 * scenario.terms.discount_rate:.3g}%, and taxes are left out."
    if figures["solar_kw"] > _AT_LIMIT * panels.max_kw:
        yield "The panels fill all the room given, and more may pay."
    if figures["storage_kwh"] > _AT_LIMIT * battery.max_kwh:
        yield "The battery is the largest allowed, and a larger one may pay."


def _options(options: pd.DataFrame, display: Display) -> TextTable:
    rows = pd.DataFrame(
        {
            "Option": options["option"].map(_OPTIONS) + options["is_best"].map({True: " (best)", False: ""}),
            "Solar (kW)": options["solar_kw"].map("{:,.0f}".format),
            "Battery (kWh)": options["storage_kwh"].map("{:,.0f}".format),
            "Battery (kW)": options["storage_kw"].map("{:,.0f}".format),
            "Bill": options["bill_per_year"].map(display.whole),
            "Equipment": options["cost_per_year"].map(display.whole),
            "Saving": options["saving_per_year"].map(display.whole),
        }
    )
    note = "Amounts are for a year. The bill is at today's prices, and the saving includes any growth in them."
    return TextTable("The best of each kind", rows, note, list(rows)[1:])


def _months(months: pd.DataFrame, display: Display) -> TextTable:
    year = months.sum().where(~months.columns.str.startswith("peak"), months.max())
    months = pd.concat([months, year.to_frame().T], ignore_index=True)
    money = {"bill_without": "Bill without", "bill_with": "Bill with"}
    others = {
        "peak_kw_without": "Peak without (kW)",
        "peak_kw_with": "Peak with (kW)",
        "solar_kwh": "Solar (kWh)",
        "exported_kwh": "Sent out (kWh)",
        "curtailed_kwh": "Unused (kWh)",
        "from_storage_kwh": "From the battery (kWh)",
    }
    rows = pd.DataFrame(
        {"Month": [*MONTHS, "Year"]}
        | {title: months[column].map(display.whole) for column, title in money.items()}
        | {title: months[column].map("{:,.0f}".format) for column, title in others.items() if months[column].any()}
    )
    return TextTable("Month by month", rows, amounts=list(rows)[1:])
