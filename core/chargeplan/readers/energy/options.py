"""What a user can state about a series, a tariff or a grid mix."""

from typing import Literal

from chargeplan.domain.electricity.holidays import HolidayList
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.settings import setting, with_default
from chargeplan.readers.options import Options, TimedOptions


class SeriesOptions(TimedOptions):
    """How to read a series of load or of solar output."""

    unit: Literal["kW", "MW", "W", "kWh", "MWh", "Wh"] | None = setting(
        None, "Unit", "Of the readings. Left out, the file must state it."
    )
    stamps: Literal["start", "end"] | None = setting(
        None, "Times mark the step's", "Left out, they mark its start unless the header says otherwise."
    )
    running_total: bool | None = setting(
        None, "Readings are a running total", "As on a meter's dial. Left out, readings that only rise are asked about."
    )
    year: int | None = setting(None, "Year", "For a file that states none. It sets the weekdays.", ge=1900, le=2200)
    step_min: int | None = setting(None, "Resample to", "Left out, the file's own step is kept.", ge=1, le=1440)
    site: str | None = setting(None, "Site or meter", "Rows from others are passed over.")


class SolarOptions(SeriesOptions):
    """How the solar series is read."""

    scenario_table = "read.solar"


class TariffOptions(Options):
    """Which record of a tariff file to read, and what holds in place of its holidays and export prices."""

    scenario_table = "tariff"

    record: int | None = setting(None, "Record in the file", "Counted from 1, where the file holds several.", ge=1)
    holidays: HolidayList | None = with_default(Tariff, "holidays", None)
    export_price_per_kwh: float | None = with_default(Tariff, "export_price_per_kwh", None)

    def remedy(self, option: str, answers: str) -> str:
        """Return the sentence that names the option's key, and its flag with `bill`."""
        return f"Set tariff.{option} to {answers} (with bill: --{option})."


class GridMixOptions(TimedOptions):
    """How to read a grid mix."""

    scenario_table = "read.grid_mix"

    other_g_per_kwh: float | None = setting(
        None, "CO2 of other sources", "For imports, storage and any fuel that is not known.", ge=0
    )
