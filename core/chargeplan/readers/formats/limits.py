"""How large an input may be. The limits lie above what planners bring, and below what would stall a machine."""

from dataclasses import dataclass

from chargeplan.domain.errors import InputError


class LimitError(InputError):
    """The file is too large, whatever it holds."""


@dataclass(frozen=True)
class Limit:
    """The largest count of something that an input may have, and what to do about a larger one."""

    maximum: int
    unit: str
    remedy: str = "Split it, for example by month."

    def check(self, count: float, name: str) -> None:
        """Raise an `InputError` if the file called `name` has too many."""
        if count > self.maximum:
            raise LimitError(f"{name} has more than {self.maximum:,} {self.unit}, which is the limit. {self.remedy}")


# A file is held in memory whole, both packed and unpacked.
FILE_BYTES = Limit(3_000_000_000, "bytes")
UNPACKED_BYTES = Limit(3_000_000_000, "bytes when unpacked")
# JSON, XML and workbooks take ten times their size in memory.
DOCUMENT_BYTES = Limit(1_000_000_000, "bytes of JSON, XML or workbook", "Save it as CSV or parquet, or split it.")
# Twenty million taxi trips take about 9 GB to read.
ROWS = Limit(20_000_000, "rows")
# Each column is examined on its own, and each cell is held as text.
COLUMNS = Limit(2_000, "columns", "Remove those that are not needed.")
CELLS = Limit(500_000_000, "cells", "Remove the columns that are not needed, or split it.")
# A sheet is held as a full rectangle.
SHEET_CELLS = Limit(100_000_000, "cells in a sheet, empty ones included", "Save the table alone, or as CSV.")
# These three keep a small file from unpacking or nesting without end.
ARCHIVE_FILES = Limit(10_000, "files in it")
PACKINGS = Limit(3, "layers of packing", "Unpack it first.")
NESTING = Limit(64, "levels of nesting", "Save its records as a flat table.")
# A network is prepared for routing in memory. A city of some millions has about 200,000 nodes.
_CUT_STREETS = "Cut out your town: osmium extract --bbox WEST,SOUTH,EAST,NORTH region.osm.pbf -o town.osm.pbf"
STREET_BYTES = Limit(200_000_000, "bytes of streets", _CUT_STREETS)
STREET_NODES = Limit(250_000, "street nodes", _CUT_STREETS)
STREET_LINKS = Limit(1_000_000, "street links", _CUT_STREETS)
