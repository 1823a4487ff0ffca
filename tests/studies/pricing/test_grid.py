"""The station's grid connection."""

import pytest

import chargeplan
from tests.studies.pricing.cases import log_of, scenario_with

POWERS = ["installed_kw", "peak_kw", "unmanaged_peak_kw", "connection_kw"]


@pytest.mark.parametrize(("limit_kw", "connection_kw"), [(None, 7), (6.5, 6.5)])
def test_flexible_drivers_need_less_than_if_they_charged_at_once(tmp_path, limit_kw, connection_kw):
    """Three drivers each want 20 kWh within ten hours, and all choose flexible charging."""
    keys = {"choice.constant": 50.0, "choice.flex_constant": 50.0, "time.step_min": 60, "tariff.price_per_kwh": 0.1}
    keys |= {"pricing.drivers_per_day": 3, "controller.look_ahead": False, "station.limit_kw": limit_kw}
    result = chargeplan.run(scenario_with(keys | log_of(tmp_path, (9, 10, 20))))
    assert result.tables["grid"].loc[0, POWERS].tolist() == pytest.approx([6 * 7.2, 6, 3 * 7.2, connection_kw])


def test_the_peaks_are_those_of_the_load_and_of_the_drivers_who_charged():
    tables = chargeplan.run(scenario_with({"charger.efficiency": 0.9})).tables
    load, offers = tables["load"], tables["offers"].dropna(subset="departure")
    at_once, step_h = [0.0] * len(load), (load["time"][1] - load["time"][0]).total_seconds() / 3600
    for step, kwh in zip(load["time"].searchsorted(offers["arrival"]), offers["energy_kwh"] / 0.9, strict=True):
        while kwh > 1e-9:
            at_once[step] += min(7.2, kwh / step_h)
            step, kwh = step + 1, kwh - 7.2 * step_h
    assert len(offers) < len(tables["offers"])
    assert tables["grid"].loc[0, POWERS[1:3]].tolist() == pytest.approx([load["kw"].max(), max(at_once)], abs=1e-3)
