"""The design of a sweep: full factorial, or one factor at a time."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from chargeplan.domain.errors import InputError
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.settings import entry_model
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.keys import current_value, full_key

MAX_CELLS = 100_000  # Every cell's scenario is built and held in memory before the first run.


@dataclass(frozen=True)
class Cell:
    """One run of a sweep."""

    choice: dict[str, Any]
    """The value of every varied key."""
    scenario: Scenario | None
    problem: str = ""
    """Why these values make no scenario together, if `scenario` is None."""
    unused: dict[str, str] = field(default_factory=dict)
    """For each key that this cell sets to no effect, why."""

    @property
    def warnings(self) -> list[str]:
        """That the run's figures are not those of the value in its row, for each key that is unused."""
        return [f"{key} is not used, as {cause}." for key, cause in self.unused.items()]


@dataclass(frozen=True)
class Sweep:
    """A scenario, and the values to try for some of its keys."""

    scenario: Scenario
    varied: Mapping[str, Sequence[Any]]
    one_at_a_time: bool = False
    """If so, the scenario itself comes first, and each further cell changes one key."""

    def _changes(self) -> list[dict[str, Any]]:
        if self.one_at_a_time:
            return [{}, *({key: value} for key, values in self.varied.items() for value in values)]
        if (count := math.prod(map(len, self.varied.values()))) > MAX_CELLS:
            raise InputError(f"The sweep has {count:,} combinations; the limit is {MAX_CELLS:,}. Give fewer values.")
        return [dict(zip(self.varied, values, strict=True)) for values in itertools.product(*self.varied.values())]

    def all_cells(self) -> list[Cell]:
        """Return the cells without checking them. The last key varies fastest."""
        return [_cell(self.scenario, change) for change in self._changes()]

    def cells(self) -> list[Cell]:
        """Return the cells, or raise `InputError` if a value fits none of its combinations, or a key counts in none."""
        for key, declared in type(self.scenario).model_fields.items():
            # Its column would have the name of a metric.
            if key in self.varied and entry_model(declared):
                raise InputError(f"{key} is a whole list of tables. Vary a key of one entry, as in {key}.0.KEY.")
        cells = self.all_cells()
        usable = {(key, repr(value)) for cell in cells if cell.scenario for key, value in cell.choice.items()}
        for cell in cells:
            if any((key, repr(value)) not in usable for key, value in cell.choice.items()):
                raise InputError(cell.problem)
        for key in self.varied:
            causes = [cell.unused.get(key) for cell in cells if cell.scenario and key in cell.choice]
            if causes and all(causes):
                raise InputError(f"Varying {key} changes nothing, as {causes[0]}. Change that, or vary something else.")
        if not self.one_at_a_time:
            return cells
        base = {key: current_value(self.scenario, key) for key in self.varied}
        return [replace(cell, choice=base | cell.choice) for cell in cells]


def _cell(scenario: Scenario, change: dict[str, Any]) -> Cell:
    emptied = {others: () for key, others in scenario.alternatives.items() if key in change}
    try:
        varied = changed(scenario, emptied | change)
    except InputError as error:
        return Cell(change, None, str(error))
    unused = {key: cause for key in change if (cause := varied.why_unused(full_key(varied, key)))}
    return Cell(change, varied, unused=unused)
