"""The map of a siting result: each zone's chargers by power, and the deadheads between zones."""

import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale, unlabel_rgb

from chargeplan.charts import glyphs, maps, theme
from chargeplan.domain.planning import is_tested
from chargeplan.domain.result import Result
from chargeplan.domain.wording import counted
from chargeplan.studies.siting.views.figures import zone_labels

# More arrows would hide the zones.
_MAX_ARROWS = 40


def charger_map(result: Result, hour: int | None) -> maps.Map:
    """Draw the map for one hour or, with None, for the whole day."""
    zones, outlines = result.tables["zones"].set_index("zone", drop=False), result.tables["outlines"]
    zones = zones.assign(label=zone_labels(zones))
    chargers = result.tables["plugs"].pivot_table("plugs", "zone", "kw").loc[zones.index]
    colours = dict(zip(chargers.columns, _power_colours(len(chargers.columns)), strict=True))
    chargers = chargers.loc[:, chargers.sum() >= 0.05]
    counts = zones["plugs"].map("{:,.0f}".format)
    if hour is not None:
        in_use = _during(hour, result, "load").groupby("zone")["plugs_in_use"].max()[zones.index]
        counts = in_use.map("{:,.0f}/".format) + counts
    mixes = [", ".join(f"{n:,.0f} × {kw:g} kW" for kw, n in row.items() if n >= 0.5) for _, row in chargers.iterrows()]
    zones = zones.assign(
        tip=[f"{label}: {mix or 'no plugs'}" for label, mix in zip(zones["label"], mixes, strict=True)],
        text=counts,
    )
    view = glyphs.view_of(zones)
    layers = [maps.outline_layer(outlines)] if len(outlines) else []
    legend = [(colours[kw], f"{kw:g} kW") for kw in chargers]
    # A tested plan's vehicles do not drive from zone to zone.
    if not is_tested(result):
        deadheads = _deadheads(_during(hour, result, "drives"), zones)
        layers.append(glyphs.arrow_layer(deadheads.head(_MAX_ARROWS), zones, theme.EMPTY))
        some = f" (the {_MAX_ARROWS} busiest routes)" if len(deadheads) > _MAX_ARROWS else ""
        legend.append((theme.EMPTY, f"Empty drives{some}"))
    layers += glyphs.pie_layers(zones, chargers.to_numpy(), [colours[kw] for kw in chargers], view)
    return maps.Map(maps.deck(layers, view), legend)


def _during(hour: int | None, result: Result, name: str) -> pd.DataFrame:
    table = result.tables[name]
    return table if hour is None else table[table["step"] * 24 // len(result.tables["status"]) == hour]


def _deadheads(drives: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
    """Sum the deadheads between each two zones, the busiest first."""
    between = drives[drives["origin"] != drives["destination"]].groupby(["origin", "destination"])["empty"].sum()
    flows = between[between >= 0.5].sort_values(ascending=False, kind="stable").rename("amount").reset_index()
    labels = zones["label"]
    return flows.assign(
        tip=[f"{labels[a]} to {labels[b]}: {counted(round(n), 'empty drive')}" for a, b, n in flows.to_numpy()]
    )


def _power_colours(count: int) -> list[str]:
    shades = sample_colorscale(list(theme.POWER_SCALE), np.linspace(0, 1, count) if count > 1 else [0.5])
    return ["#{:02X}{:02X}{:02X}".format(*map(round, unlabel_rgb(shade))) for shade in shades]
