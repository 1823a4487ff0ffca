"""The electricity readings of a Green Button (NAESB ESPI) feed, as a table.

A feed's entries refer to each other by links: a usage point to its meter readings, and each of those to its type and
to its blocks of intervals. Times are in UTC, and the feed states the rules of its local clock.
"""

import calendar
import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from chargeplan.domain.arrays import Ints
from chargeplan.domain.errors import InputError
from chargeplan.domain.wording import counted
from chargeplan.readers.formats import limits

# ESPI's codes: the unit Wh, the service of a usage point, the directions of flow, and the kinds of running total.
_WATT_HOURS = 72
_ELECTRICITY = 0
_DELIVERED, _NET, _RECEIVED = 1, 4, 19
_RUNNING_TOTALS = (1, 2, 3, 9)
_NO_SUMMER_TIME = 0xFFFFFFFF
_MAX_POWER_OF_TEN = 12


@dataclass(frozen=True)
class _Entry:
    content: Element
    own_links: frozenset[str]
    related_links: frozenset[str]

    def is_related_to(self, other: "_Entry") -> bool:
        """Whether it links to the other entry, or to a collection that holds it."""
        collections = {link.rpartition("/")[0] for link in other.own_links}
        return not self.related_links.isdisjoint(other.own_links | collections)


def looks_like_green_button(data: bytes) -> bool:
    """Return whether the text is XML that names ESPI's namespace near its start."""
    return bool(re.match(rb"\s*<", data)) and b"naesb.org/espi" in data[:20_000]


def green_button_cells(data: bytes, name: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Return each meter's net kWh in its shortest intervals, and warnings. `data` is UTF-8, whatever it declares."""
    limits.DOCUMENT_BYTES.check(len(data), name)
    try:
        entries = list(_entries(fromstring(re.sub(rb"^\s*<\?xml\s[^>]*>", b"", data))))
        readings, others = _readings(entries, name)
        meters = [_net_readings(of_meter) for _, of_meter in readings.groupby("meter")]
        table = pd.concat(meters, ignore_index=True)
        starts = _written_times(table["start"].to_numpy(), _of_kind(entries, "LocalTimeParameters"))
    except (ParseError, DefusedXmlException, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not valid Green Button XML ({error}). Download it again.") from None
    warnings = []
    if others := others + len(readings) - int(table["readings"].sum()):
        warnings.append(f"{name}: {counted(others, 'reading')} of other quantities or longer intervals are not used.")
    is_export = (readings["flow"] == _RECEIVED).all()
    if is_export:
        warnings.append(f"{name} holds only the energy that was sent to the grid.")
    cells = {"start": starts} | ({"generation kWh": -table["kwh"]} if is_export else {"usage kWh": table["kwh"]})
    return pd.DataFrame(cells | ({"meter": table["meter"]} if len(meters) > 1 else {})), tuple(warnings)


def _entries(feed: Element) -> Iterator[_Entry]:
    for element in feed.iter():
        element.tag = element.tag.rpartition("}")[2]
    for entry in feed.iter("entry"):
        links = [(link.get("rel") == "related", link.get("href", "").rstrip("/")) for link in entry.findall("link")]
        own, related = (frozenset(href for kind, href in links if kind == wanted) for wanted in (False, True))
        yield from (_Entry(content, own, related) for content in entry.iterfind("content/*"))


def _of_kind(entries: list[_Entry], tag: str) -> list[_Entry]:
    return [entry for entry in entries if entry.content.tag == tag]


def _code(entry: _Entry | None, path: str, default: int) -> int:
    return int((entry and entry.content.findtext(path, "").strip()) or default)


def _one(candidates: list[_Entry], linked: list[_Entry], what: str) -> _Entry | None:
    """Return the linked entry. Many feeds have broken links, which do no harm where there is only one candidate."""
    if len(candidates) > 1 and not linked:
        raise ValueError(f"its links do not say which {what} some readings have")
    return next(iter(linked or candidates), None)


def _readings(entries: list[_Entry], name: str) -> tuple[pd.DataFrame, int]:
    """Return the intervals of electrical energy, and the number of all others."""
    points, series, types = (_of_kind(entries, tag) for tag in ("UsagePoint", "MeterReading", "ReadingType"))
    rows, others = [], 0
    for block in _of_kind(entries, "IntervalBlock"):
        owners = [each for each in series if each.is_related_to(block)]
        kind = _one(types, [each for each in types if any(owner.is_related_to(each) for owner in owners)], "unit")
        point = _one(points, [each for each in points if any(map(each.is_related_to, owners))], "meter")
        intervals = block.content.findall("IntervalReading")
        if _code(kind, "uom", 0) != _WATT_HOURS or _code(point, "ServiceCategory/kind", _ELECTRICITY) != _ELECTRICITY:
            others += len(intervals)
            continue
        if abs(power := _code(kind, "powerOfTenMultiplier", 0)) > _MAX_POWER_OF_TEN:
            raise ValueError(f"it multiplies its readings by 10 to the power of {power}")
        meter = str(points.index(point) + 1) if point else "1"
        about = meter, _code(kind, "flowDirection", _DELIVERED), _code(kind, "accumulationBehaviour", 0)
        for each in intervals:
            start, length = (int(each.findtext(f"timePeriod/{part}", "")) for part in ("start", "duration"))
            rows.append((*about, start, length, float(each.findtext("value") or "nan") * 10.0 ** (power - 3)))
    readings = pd.DataFrame(rows, columns=["meter", "flow", "accumulation", "start", "length_s", "kwh"])
    is_known = readings["flow"].isin((_DELIVERED, _NET, _RECEIVED))
    if not is_known.any():
        raise InputError(f"{name} has no intervals of electricity in Wh. Download the electric meter's interval data.")
    return readings[is_known], others + int((~is_known).sum())


def _net_readings(readings: pd.DataFrame) -> pd.DataFrame:
    """Return one meter's delivered less received energy by interval, and how many `readings` each is made of."""
    is_total = readings["accumulation"].isin(_RUNNING_TOTALS)
    readings = readings if is_total.all() else readings[~is_total]
    # Daily or monthly sums may stand beside the intervals that they hold.
    starts, ends = readings["start"].to_numpy(), (readings["start"] + readings["length_s"]).to_numpy()
    distinct = np.unique(starts)
    readings = readings[np.searchsorted(distinct, ends) - np.searchsorted(distinct, starts) <= 1]
    is_net = readings["flow"] == _NET
    readings = readings[is_net | ~readings["start"].isin(readings["start"][is_net])]
    # A reading that is given twice stays a row of its own, which the reader of the series reports.
    readings = readings.assign(
        kwh=readings["kwh"].where(readings["flow"] != _RECEIVED, -readings["kwh"]),
        repeat=readings.groupby(["start", "flow"]).cumcount(),
    )
    intervals = readings.groupby(["meter", "start", "repeat"])["kwh"]
    return pd.DataFrame({"kwh": intervals.sum(skipna=False), "readings": intervals.size()}).reset_index()


def _written_times(utc_s: Ints, clocks: list[_Entry]) -> pd.Series:
    """Write times with the offset of the feed's local clock, or in UTC if it has none or several."""
    offsets = [_offsets_s(utc_s, clock) for clock in clocks if clock.content.find("tzOffset") is not None]
    offset_s = offsets[0] if offsets and (np.array(offsets) == offsets[0]).all() else np.zeros_like(utc_s)
    written = {s: f"{'-' if s < 0 else '+'}{abs(s) // 3600:02}:{abs(s) // 60 % 60:02}" for s in np.unique(offset_s)}
    local = pd.Series(np.datetime_as_string((utc_s + offset_s).astype("datetime64[s]")), dtype="str")
    return local + pd.Series(offset_s).map(written).astype("str")


def _offsets_s(utc_s: Ints, clock: _Entry) -> Ints:
    standard_s, summer_s = _code(clock, "tzOffset", 0), _code(clock, "dstOffset", 0)
    rules = [int(clock.content.findtext(tag, "").strip() or "0", 16) for tag in ("dstStartRule", "dstEndRule")]
    local_s = utc_s + standard_s
    is_summer = np.zeros(len(utc_s), bool)
    if summer_s and not {0, _NO_SUMMER_TIME} & set(rules):
        years = local_s.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970
        for year in np.unique(years).tolist():
            # Each rule is on the clock that holds until then. South of the equator, summer spans the new year.
            begins, ends = _change_s(rules[0], year), _change_s(rules[1], year) - summer_s
            is_summer |= (years == year) & ((local_s >= begins) ^ (local_s >= ends) ^ (ends < begins))
    return standard_s + summer_s * is_summer


def _change_s(rule: int, year: int) -> int:
    """Return the wall-clock time at which the clocks change in a year, from the bits of ESPI's `DstRuleType`."""
    month, operator, day, weekday = rule >> 28, rule >> 25 & 7, rule >> 20 & 31, rule >> 17 & 7
    if operator:
        # The weekday on or after a day of the month: that stated, the first of the nth week, or of the last seven.
        day = {1: day, 7: calendar.monthrange(year, month)[1] - 6}.get(operator, 7 * operator - 13)
    date = datetime.date(year, month, 1) + datetime.timedelta(day - 1)
    date += datetime.timedelta((weekday - date.isoweekday()) % 7 if operator else 0)
    return calendar.timegm(date.timetuple()) + (rule >> 12 & 31) * 3600 + (rule & 4095)
