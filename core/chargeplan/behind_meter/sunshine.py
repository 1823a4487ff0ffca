"""A year of what one kW of solar panels gives, from a file or synthetic."""

from pathlib import Path

import numpy as np

from chargeplan.behind_meter.scenario import SiteScenario
from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.base_load import days_apart_in_year
from chargeplan.domain.electricity.usage import MODEL_YEAR
from chargeplan.domain.errors import InputError
from chargeplan.domain.settings import value_at
from chargeplan.domain.time import DAY_S, HOUR_S, TimeGrid, step_means, to_seconds
from chargeplan.domain.wording import counted
from chargeplan.readers.energy.series import SeriesReading, read_solar
from chargeplan.readers.sources import Sources
from chargeplan.synthetic.sunshine import solar_year

# The keys of `[solar]` that the year depends on.
SUNSHINE_KEYS = {"enabled", "file_rated_kw", "kwh_per_kw_year", "latitude"}
# A day further from the file's than this is in another season.
_MAX_BORROWED_DAYS = 31
# No place on earth gives more, even with panels that follow the sun.
_MAX_KWH_PER_KW = 3200


def read_solar_year(sources: Sources, scenario: SiteScenario, grid: TimeGrid) -> Floats:
    """Return kW for each kW of new panels, by day from 1 January and step."""
    solar = scenario.solar
    if not solar.enabled:
        return np.zeros((len(MODEL_YEAR), grid.steps))
    if not (series := sources.read("solar", read_solar)):
        synthetic = (
            f"The solar output is a synthetic year of {solar.kwh_per_kw_year:,.0f} kWh for each kW, and not your "
            "site's. Give a PVWatts or TMY3 file as inputs.solar."
        )
        sources.add_diagnostics([synthetic])
        return solar_year(solar.latitude, solar.kwh_per_kw_year, grid.steps)
    name = Path(value_at(scenario, "inputs.solar")).name
    with sources.reading("solar"):
        rated_kw, rating = rated_power(series, solar.file_rated_kw, name)
        kw, borrowed = _on_days_of_year(series, grid, name)
        if (kwh := kw.sum() * grid.step_h / rated_kw) > _MAX_KWH_PER_KW:
            raise InputError(
                f"{name} gives {kwh:,.0f} kWh a year for each kW, {rating}, which no panels do. Check that it is solar "
                "output, and set solar.file_rated_kw to the size of its system."
            )
    note = f"{name} gives {kwh:,.0f} kWh a year for each kW, {rating}."
    if solar.file_rated_kw or series.rated_kw:
        sources.add_diagnostics(notes=[note])
    else:
        sources.add_diagnostics([f"{note} Panels seldom reach their rating, so this overstates their yield."])
    if borrowed:
        sources.add_diagnostics([f"{name} lacks {counted(borrowed, 'day')} of a year; each took the nearest day's."])
    return kw / rated_kw


def rated_power(series: SeriesReading, stated_kw: float | None, name: str) -> tuple[float, str]:
    """Return the kW of the panels that a series is of, and words on where that comes from."""
    if (highest_kw := float(series.table["kw"].max())) <= 0:
        raise InputError(f"{name} shows no output at all. Give another file, or leave out inputs.solar.")
    if stated_kw:
        return stated_kw, f"rated at {stated_kw:g} kW (as set)"
    if series.rated_kw:
        return series.rated_kw, f"rated at {series.rated_kw:g} kW (as the file states)"
    return highest_kw, f"rated at {highest_kw:g} kW (its highest reading; set solar.file_rated_kw otherwise)"


def _on_days_of_year(series: SeriesReading, grid: TimeGrid, name: str) -> tuple[Floats, int]:
    """Return kW by day of the year and step, and the number of days that took another's. The latest year counts."""
    if series.step_s > HOUR_S:
        raise InputError(f"{name} has a reading every {series.step_s / HOUR_S:g} hours. Give at least one an hour.")
    start_s, kw = to_seconds(series.table["time"]), series.table["kw"].clip(lower=0).to_numpy()
    # A file may leave out the nights, but a day without its middle is not one of the file's.
    is_kept = np.isin(start_s // DAY_S, (start_s // DAY_S)[np.abs(start_s % DAY_S / HOUR_S - 12) <= 1])
    if not is_kept.any():
        raise InputError(f"{name} has no readings around noon. Check that it is solar output, on the local clock.")
    start_s, kw = start_s[is_kept], kw[is_kept]
    days, day = np.unique(start_s // DAY_S, return_inverse=True)
    start_s = day * DAY_S + start_s % DAY_S
    by_day = step_means(start_s, start_s + series.step_s, kw, grid.step_s, len(days) * grid.steps)
    dates = days.astype(np.int64).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    same_dates = (MODEL_YEAR[0].astype("datetime64[M]") + months.astype(np.int64) % 12) + (dates - months)
    apart = days_apart_in_year((MODEL_YEAR[:, None] - same_dates[::-1]).astype(np.int64))
    if (nearest := apart.min(axis=1)).max() > _MAX_BORROWED_DAYS:
        raise InputError(
            f"{name} has no readings within a month of {MODEL_YEAR[nearest.argmax()].item():%d %B}, so it does not "
            "show the seasons. Give a whole year, as PVWatts does, or leave out inputs.solar."
        )
    return by_day.reshape(len(days), -1)[::-1][apart.argmin(axis=1)], int((nearest > 0).sum())
