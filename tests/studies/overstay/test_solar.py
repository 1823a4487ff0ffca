"""Solar panels and a battery beside the plan of a charging site, and the year of sunshine that they get."""

import numpy as np
import pandas as pd
import pytest

from chargeplan import InputError
from chargeplan.charts.display import Display
from chargeplan.runs.reports.sections import sections_of
from chargeplan.synthetic.sunshine import solar_year
from tests.behind_meter.sites import SOLAR, YEARLY
from tests.studies.overstay.logs import log_of, plan, warning
from tests.support import file_with, written

# One car draws 10 kW from 10:00 to 14:00.
LOG = log_of([(10, 14, 4)], days=14)
KEYS = YEARLY | {"tariff.price_per_kwh": 0.1, "site.base_load_kw": 5, "demand.horizon_years": 0}


def with_sun(folder, days=365, step="h", **keys):
    times = pd.date_range("2023-01-01", periods=days * 24, freq="h")
    sun = pd.Series(4.0 * times.hour.isin(range(10, 14)), times).resample(step).mean()
    path = written(sun.rename_axis("time").rename("kw").reset_index(), folder / "sun.csv")
    solar = {"inputs.solar": path, "solar.price_per_kw": 50} | {f"solar.{key}": value for key, value in keys.items()}
    return plan(LOG, folder, KEYS | SOLAR | solar)


def test_panels_cover_the_chargers_and_the_base_load_and_leave_the_plan_as_it_is(tmp_path):
    result, alone = with_sun(tmp_path, file_rated_kw=8), plan(LOG, tmp_path, KEYS)
    assert result.metrics["solar_kw"] == pytest.approx((10 + 5) / 0.5, abs=0.01)
    assert result.metrics["solar_bill_without"] == pytest.approx(365 * 0.1 * (4 * 10 + 24 * 5))
    assert alone.metrics.items() < result.metrics.items() and "solar_options" not in alone.tables
    section = sections_of(result, Display())["Solar and battery"]
    assert section.sentence.startswith("Build 30 kW of solar panels, for $1,500. That takes $2,190 a year off")
    assert len(section.pictures) == 3 and "synthetic" not in section.note


def test_the_bill_without_is_the_plans_when_the_replay_falls_short(tmp_path):
    tariff = file_with("[tariff]\nprice_per_kwh = 0.1\n", tmp_path, "flat.toml")
    keys = {"tariff.file": tariff, "overstay.chargers": 1, "operation.policy": "optimised", "operation.days": 1}
    log = log_of([(10, 14, 2), (12, 14, 2)], days=14)
    figures = plan(log, tmp_path, KEYS | SOLAR | keys | {"interchange.delay_min": 60}).metrics
    assert figures["served_share"] < 1
    assert figures["solar_bill_without"] == pytest.approx(figures["site_bill_per_year"])


def test_a_file_without_a_rating_or_some_days_is_warned_of(tmp_path):
    result = with_sun(tmp_path, days=340)
    assert "1,460 kWh a year for each kW, rated at 4 kW" in warning(result, "overstates")
    assert warning(result, "lacks 25 days of a year")


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"days": 200}, "does not show the seasons"),
        ({"step": "D"}, "every 24 hours"),
        ({"file_rated_kw": 1}, "no panels"),
    ],
)
def test_a_file_that_is_no_year_of_sunshine_is_refused(tmp_path, how, cause):
    with pytest.raises(InputError, match=cause):
        with_sun(tmp_path, **how)


def test_sunshine_without_a_file_is_called_synthetic(tmp_path):
    result = plan(LOG, tmp_path, KEYS | SOLAR)
    assert warning(result, "synthetic year of 1,400 kWh")
    assert "synthetic" in sections_of(result, Display())["Solar and battery"].note


@pytest.mark.parametrize("latitude", [-65, -35, 52, 65])
@pytest.mark.parametrize("kwh", [100, 2400])
def test_the_synthetic_year_has_its_yield_and_its_hemispheres_summer(latitude, kwh):
    year = solar_year(latitude, kwh, 48)
    assert year.sum() / 2 == pytest.approx(kwh) and year.max() < 1 and not year[:, [0, -1]].any()
    assert np.sign(year[150:210].mean() - year[np.r_[:30, 335:365]].mean()) == np.sign(latitude)
