"""What a user can state about a table of duties or a timetable."""

from chargeplan.domain.settings import setting
from chargeplan.readers.options import Day, DistanceUnit, Options, TimedOptions


class DutyOptions(TimedOptions):
    """How to read a table of duties."""

    scenario_table = "read.duties"

    distance_unit: DistanceUnit | None = setting(None, "Distance unit", "Left out, the file must state it.")


class GtfsOptions(Options):
    """How to read a GTFS feed."""

    scenario_table = "read.gtfs"


class ServiceDayOptions(Options):
    """Which day of a feed is imported or previewed. A scenario has this as `depot.date`."""

    date: Day | None = setting(None, "Service day", "Left out, the timetable's busiest weekday.")
