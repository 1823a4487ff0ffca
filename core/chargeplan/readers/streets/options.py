"""What a user can state about a file of streets."""

from chargeplan.readers.network.options import LinkOptions


class StreetOptions(LinkOptions):
    """How to read streets. The options of a table count only for a table of links."""

    scenario_table = "read.streets"
