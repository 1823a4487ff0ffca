"""The section "Grid connection": what a planner hands to a utility, from the `grid` table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from chargeplan.charts import curves, theme
from chargeplan.charts.display import Display, KeyFigure
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.electricity.connection import Connection
from chargeplan.domain.result import Result
from chargeplan.domain.wording import counted
from chargeplan.runs.reports.site_names import is_one_site, site_columns

# With four bars each, more would not fit a printed page.
_MAX_CHARTED_SITES = 8
_MAX_LABEL_LENGTH = 32
_BARS = {
    "installed_kw": ("Installed", theme.NEUTRAL),
    "unmanaged_peak_kw": ("Unmanaged peak", theme.BASELINE),
    "peak_kw": ("Managed peak", theme.CHARGING),
    "connection_kw": ("To apply for", theme.PLAN),
}
_PEAKS = ("unmanaged_peak_kw", "peak_kw", "base_load_kw")
# Columns that are shown only if some site has a value in them.
_OPTIONAL = {"base_load_kw": "Other load", "limit_kw": "Limit", "existing_kw": "Connected today"}


def grid_section(result: Result, display: Display) -> Section:
    """Return the section of a result that has a `grid` table."""
    grid = result.tables["grid"].sort_values("connection_kw", ascending=False, kind="stable", ignore_index=True)
    keys, sites = result.scenario.connection, site_columns(result, grid["station_id"])
    if "zone" in grid and not grid["zone"].duplicated().any():
        # A station's id names the power of its own chargers, which is not that of the zone's meter.
        sites["Site"] = grid["zone"].astype(str)
    if is_one_site(result):
        sites["Site"] = "The site"
    return Section(
        sentence=f"{_application(grid, display)} {_effect_of_managing(grid)}",
        key_figures=_key_figures(grid, display),
        note=" ".join([*_cost_basis(grid, keys, display), *_conditions(grid, keys)]),
        pictures={"grid": _chart(grid, sites)},
        tables=[_table(grid, sites, display)],
        downloads={"grid": "Connections by site"},
    )


def _kw(kw: float) -> str:
    return f"{kw:,.0f} kW"


def _saved_kw(grid: pd.DataFrame) -> int:
    return round((grid["unmanaged_peak_kw"] - grid["peak_kw"]).sum())


def _is_unpriced(grid: pd.DataFrame) -> bool:
    return bool(grid["upgrade_kw"].any() and not grid["upgrade_cost"].any())


def _at_sites(is_counted: pd.Series) -> str:
    return f" at {counted(is_counted.sum(), 'site')}" if len(is_counted) > 1 else ""


def _application(grid: pd.DataFrame, display: Display) -> str:
    total, new = _kw(grid["connection_kw"].sum()), _kw(grid["upgrade_kw"].sum())
    where = _at_sites(grid["connection_kw"] > 0)
    if not grid["upgrade_kw"].any():
        return f"The plan needs {total}{where}, and no connection has to be upgraded."
    cost = "is not priced" if _is_unpriced(grid) else f"costs {display.money(grid['upgrade_cost'].sum())}"
    return f"Apply for {total}{where}{'' if new == total else f', of which {new} is new'}. The upgrade {cost}."


def _effect_of_managing(grid: pd.DataFrame) -> str:
    saved, peaks = _saved_kw(grid), "its peak" if len(grid) == 1 else "the sum of the sites' peaks"
    if saved > 0:
        return f"Managing the charging takes {_kw(saved)} off {peaks}."
    if saved < 0:
        return f"The plan's charging adds {_kw(-saved)} to {peaks}, against charging on arrival."
    return f"Charging on arrival would leave {peaks} the same."


def _key_figures(grid: pd.DataFrame, display: Display) -> list[KeyFigure]:
    cost = "Not priced" if _is_unpriced(grid) else display.money(grid["upgrade_cost"].sum())
    saved, added_up = _saved_kw(grid), "" if len(grid) == 1 else ", summed by site"
    installed, new = _kw(grid["installed_kw"].sum()), _kw(grid["upgrade_kw"].sum())
    return [
        KeyFigure("To apply for", _kw(grid["connection_kw"].sum()), None, f"{installed} installed"),
        KeyFigure("Upgrade cost", cost, None, f"for {new} more{_at_sites(grid['upgrade_kw'] > 0)}"),
        KeyFigure(f"{'Added' if saved < 0 else 'Saved'} by managing", _kw(abs(saved)), None, f"of peak{added_up}"),
    ]


def _cost_basis(grid: pd.DataFrame, keys: Connection, display: Display) -> Iterator[str]:
    if _is_unpriced(grid):
        yield "The connection is not priced: choose assumptions, or set the connection price from a utility's quote."
    if not grid["upgrade_cost"].any():
        return
    transformers = keys.needs_transformer(grid["upgrade_kw"])
    by_keys = np.isclose(
        grid["upgrade_cost"], grid["upgrade_kw"] * keys.price_per_kw + transformers * keys.transformer_price
    )
    prices = f"{display.money(keys.price_per_kw)} for each new kW"
    if keys.transformer_price and transformers[by_keys].any():
        prices += (
            f", and {display.money(keys.transformer_price)} for a transformer where more than "
            f"{_kw(keys.transformer_above_kw)} is new"
            + (f" ({counted(transformers[by_keys].sum(), 'site')})" if len(grid) > 1 else "")
        )
    if not by_keys.all():
        yield f"At {_sites(int((~by_keys).sum()), grid)}, the cost rests on the scenario's own price for an upgrade."
    if (by_keys & (grid["upgrade_kw"] > 0)).any():
        lead = "The cost" if by_keys.all() else "Elsewhere it"
        yield f"{lead} rests on {prices}." if grid["upgrade_cost"][by_keys].any() else "The others are not priced."
    yield "Only a utility can quote for a real site."


def _conditions(grid: pd.DataFrame, keys: Connection) -> Iterator[str]:
    """Yield how the power to apply for follows from the peaks, and what it holds under."""
    sites_with = (grid.reindex(columns=["firm_kw", "base_load_kw", "limit_kw"]) > 0).sum()
    if sites_with["firm_kw"] < len(grid):
        most = "its limit or what is installed" if sites_with["limit_kw"] else "what is installed"
        yield f"A site applies for its managed peak with {100 * keys.headroom:.3g}% headroom, up to {most}."
    if firm := sites_with["firm_kw"]:
        yield f"The plan lets all chargers run at once at {_sites(firm, grid)}, so the connection is for that."
    if sites_with["base_load_kw"]:
        yield "The peaks include the other load on the meter, which gets no headroom."
    most_kw = grid["installed_kw"] + grid.reindex(columns=["base_load_kw"])["base_load_kw"].fillna(0)
    if short := int((grid["unmanaged_peak_kw"].round() > most_kw.round()).sum()):
        yield f"At {_sites(short, grid)}, charging on arrival would also take more chargers than are installed."
    if limited := int((grid.reindex(columns=["limit_kw"])["limit_kw"] < most_kw).sum()):
        yield f"The figure holds only with load management that keeps {_sites(limited, grid)} under its limit below."
    elif _saved_kw(grid) > 0 and firm < len(grid):
        yield "The figure holds only if the charging follows the plan."


def _sites(count: int, grid: pd.DataFrame) -> str:
    if count < len(grid):
        return "1 site" if count == 1 else f"each of {count:,} sites"
    return "the site" if count == 1 else "each site"


def _chart(grid: pd.DataFrame, sites: pd.DataFrame) -> Picture:
    shown, named = grid.head(_MAX_CHARTED_SITES), sites.head(_MAX_CHARTED_SITES)
    names = [row.get("Name") or row["Site"] for row in named.to_dict("records")]
    labels = [name if len(name) <= _MAX_LABEL_LENGTH else f"{name[: _MAX_LABEL_LENGTH - 1]}…" for name in names]
    series = {title: (shown[column].fillna(0).tolist(), colour) for column, (title, colour) in _BARS.items()}
    # Rows go by their place, since two sites may have one name.
    places = [f"site {place}" for place in range(len(shown))]
    figure = curves.grouped_bars(places, series, "{:,.0f}".format, "Power (kW)")
    figure.update_yaxes(tickvals=places, ticktext=list(map(theme.as_typed, labels)))
    some = f"The {len(shown)} largest of {len(grid):,} sites. " if len(shown) < len(grid) else ""
    return Picture(
        "Power by site" if len(grid) > 1 else "The site's power",
        figure,
        f"{some}Unmanaged, every vehicle charges at full power from its arrival.",
    )


def _table(grid: pd.DataFrame, sites: pd.DataFrame, display: Display) -> TextTable:
    titles = {column: title for column, (title, _) in _BARS.items()}
    titles |= {column: title for column, title in _OPTIONAL.items() if column in grid and grid[column].any()}
    titles |= {"upgrade_kw": "New"} if "existing_kw" in titles else {}
    amounts = pd.DataFrame({title: grid[column].map("{:,.0f}".format, "ignore") for column, title in titles.items()})
    total = {
        title: f"{grid[column].sum():,.0f}{' (sum)' if column in _PEAKS else ''}"
        for column, title in titles.items()
        if column != "limit_kw"
    }
    if grid["upgrade_cost"].any():
        amounts["Cost"] = grid["upgrade_cost"].map(display.whole)
        total["Cost"] = display.whole(grid["upgrade_cost"].sum())
    if "paid_by" in grid and grid["paid_by"].nunique() > 1:
        sites = sites.assign(**{"Paid by": grid["paid_by"].str.capitalize()})
    rows, note = pd.concat([sites, amounts], axis=1), ""
    if len(grid) > 1:
        rows = pd.concat([rows, pd.DataFrame([{"Site": "Total"} | total])], ignore_index=True)
        note = "Each site is a meter with its own peak. Unless all peak at once, they never draw the sum together."
    return TextTable(
        "Each site, in kW" if len(grid) > 1 else "In kW", rows.astype(object).fillna(""), note, list(amounts)
    )
