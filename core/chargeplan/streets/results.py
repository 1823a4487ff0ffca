"""What a result keeps of its streets."""

from dataclasses import replace

from chargeplan.domain.result import Result
from chargeplan.streets.travel import StreetTravel


def with_streets(result: Result, travel: StreetTravel | None) -> Result:
    """Add the streets' tables and metrics to a result, if it has any. A preview gets them too."""
    if travel is None:
        return result
    tables = {"street_speeds": travel.speeds_table(), "street_errors": travel.fit.errors}
    return replace(result, tables=result.tables | {name: table for name, table in tables.items() if len(table)})
