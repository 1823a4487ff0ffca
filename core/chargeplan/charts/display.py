"""Numbers as a person would write them, in the viewer's units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from chargeplan.domain.travel.geo import KM_PER_MILE
from chargeplan.domain.wording import counted

# A key's ending, its unit, and the power of distance in it. The first match counts.
_UNITS = (
    ("kwh_per_km_per_battery_kwh", "kWh/{km} per kWh", -1),
    ("kwh_per_km", "kWh/{km}", -1),
    ("mg_per_km", "mg/{km}", -1),
    ("g_per_km", "g/{km}", -1),
    ("g_per_kwh", "g/kWh", 0),
    ("km_per_year", "{km} a year", 1),
    ("per_100_km", "L/100 {km}", -1),
    ("kg_per_litre", "kg/L", 0),
    ("fuel_price", "{money}/L", 0),
    ("upkeep_per_year", "{money} a year", 0),
    ("per_km", "{money}/{km}", -1),
    ("per_kwh_hour", "{money}/kWh an hour", 0),
    ("per_stop", "{money}", 0),
    ("per_swap|move_cost", "{money}", 0),
    ("per_kwh", "{money}/kWh", 0),
    ("per_kwh_day", "{money}/kWh a day", 0),
    ("per_kw_day", "{money}/kW a day", 0),
    ("kwh_per_kw_year", "kWh/kW a year", 0),
    ("per_kw_year", "{money}/kW a year", 0),
    ("per_kw", "{money}/kW", 0),
    ("drivers_per_day", "", 0),
    ("per_day", "{money} a day", 0),
    ("per_t", "{money}/t", 0),
    ("per_h", "{money}/h", 0),
    ("per_kg", "years/kg", 0),
    ("demand[._]scale|(energy|power)_factor", "×", 0),
    (r"choice\.price", "", 0),
    ("price|incentive|value_scale|per_driver|budget_per_year", "{money}", 0),
    ("kmh", "{speed}", 1),
    ("km", "{km}", 1),
    ("kwh", "kWh", 0),
    ("capacity_kg", "kg", 0),
    ("kw", "kW", 0),
    ("(gap|stop|step|wait|ahead|cruise|delay|late|layover|move|turnaround)_min", "min", 0),
    ("s", "s", 0),
    ("h", "h", 0),
    ("years", "years", 0),
    ("ppm", "ppm", 0),
)


@dataclass(frozen=True)
class KeyFigure:
    """One of the figures at the top of a page or report, as text."""

    label: str
    value: str
    change: str | None
    """Against the baseline."""
    context: str
    higher_is_better: bool = False


@dataclass(frozen=True)
class Display:
    """The viewer's units, and the formats of amounts in them."""

    miles: bool = False
    currency: str = "$"
    """A sign only: no amount is converted."""

    def money(self, amount: float) -> str:
        """Write an amount briefly: $1.25M, $3,665, $46 or $4.50."""
        if 0.005 <= abs(amount) < 9.995:
            return self.cents(amount)
        size = short_number(abs(amount)) if abs(amount) >= 100 else f"{abs(amount):.0f}"
        return f"{'−' if amount <= -1 else ''}{self.currency}{size}"

    def cents(self, amount: float) -> str:
        """Write an amount to the cent."""
        return f"{'−' if round(amount, 2) < 0 else ''}{self.currency}{abs(amount):,.2f}"

    def whole(self, amount: float) -> str:
        """Write an amount to the unit of money, so that a column can be added up."""
        return f"{'−' if round(amount) < 0 else ''}{self.currency}{abs(amount):,.0f}"

    def rate(self, price: float, decimals: int = 4) -> str:
        """Write a unit price with cents, and with further decimals where it has them."""
        units, _, rest = f"{abs(price):,.{decimals}f}".partition(".")
        return f"{'−' if round(price, decimals) < 0 else ''}{self.currency}{units}.{rest.rstrip('0'):0<2}"

    def distance(self, km: float) -> str:
        """Write a distance in km or miles."""
        unit, factor = self.unit_of("km")
        return f"{short_number(km * factor)} {unit}"

    def unit_of(self, key: str) -> tuple[str, float]:
        """Return the unit that a scenario key's name states, and the factor from the key's value to it."""
        for ending, unit, power in _UNITS:
            if re.search(rf"(^|[._])({ending})$", key):
                km, speed = ("mi", "mph") if self.miles else ("km", "km/h")
                return unit.format(km=km, speed=speed, money=self.currency), KM_PER_MILE**-power if self.miles else 1.0
        return "", 1.0

    def label(self, title: str, key: str) -> str:
        """Add the key's unit to a title."""
        unit, _ = self.unit_of(key)
        return f"{title} ({unit})" if unit else title


def short_number(value: float) -> str:
    """Write a number briefly: 1.25M, 312k, 3,665, 12.5 or 0.42."""
    rounded = float(f"{value:.3g}")
    for size, mark, threshold in ((1e9, "B", 1e9), (1e6, "M", 1e6), (1e3, "k", 1e4)):
        if abs(rounded) >= threshold:
            return f"{rounded / size:g}{mark}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 1 if abs(value) >= 1 else 2):g}"


def share(value: float) -> str:
    """Write a share as a percentage, and never 100% for nearly all."""
    return "100%" if value == 1 else f"{min(value, 0.999):.1%}"


def power(kw: float) -> str:
    """Write a power in kW or MW."""
    return f"{short_number(kw / 1000)} MW" if abs(kw) >= 10_000 else f"{short_number(kw)} kW"


def fleet_and_chargers(metrics: Mapping[str, float]) -> str:
    """Write a plan's size, as "12 vehicles and 3 chargers"."""
    return f"{counted(metrics['vehicles'], 'vehicle')} and {counted(metrics['chargers'], 'charger')}"


def change(value: float, baseline: float) -> str | None:
    """Write a change as a signed percentage, or return None where there is nothing to compare with."""
    return f"{value / baseline - 1:+.0%}".replace("-0%", "0%").replace("+0%", "0%") if baseline else None


def shortened(text: str, length: int) -> str:
    """Cut a name that is longer than this, and mark the cut."""
    return text if len(text) <= length else f"{text[: length - 1]}…"
