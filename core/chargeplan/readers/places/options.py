"""What a user can state about a file of stations, zones or candidate sites."""

from chargeplan.domain.settings import setting
from chargeplan.readers.options import TableOptions


class ZoneOptions(TableOptions):
    """How to read a zone file."""

    scenario_table = "read.zones"

    crs: str | None = setting(None, "Projection", "An EPSG code, like EPSG:2263. Left out, the file must state it.")
    layer: str | None = setting(None, "Layer", "Of a GeoPackage, or of a zip with several shapefiles.")


class CandidateOptions(ZoneOptions):
    """How to read the places where new stations may go."""

    scenario_table = "read.candidates"


class StationOptions(TableOptions):
    """How to read a station file, and the powers to assume where it states none."""

    scenario_table = "read.stations"

    charger_kw: float | None = setting(None, "Charger power", "For stations that state none.", ge=0.1)
    level1_kw: float = setting(1.9, "Level 1 power", "Assumed where a register gives only the level.", ge=0.1)
    level2_kw: float = setting(7.2, "Level 2 power", "Assumed where a register gives only the level.", ge=0.1)
    dc_fast_kw: float = setting(50.0, "DC fast power", "Assumed where a register gives only the level.", ge=0.1)
    public_only: bool = setting(False, "Public stations only", "Leave out those that a register marks as private.")

    @property
    def level_kw(self) -> tuple[float, float, float]:
        """The assumed power of level 1, level 2 and DC fast chargers."""
        return self.level1_kw, self.level2_kw, self.dc_fast_kw
