"""A study's sample with one visitor's files and settings, and what follows when a file comes or goes."""

import copy
import dataclasses
import functools
import json
from typing import Any

from ui.forms.assumptions_state import PAPER, VisitorAssumptions
from ui.session import tab as tabs

from chargeplan.business.assumptions import PRESETS
from chargeplan.domain.errors import InputError
from chargeplan.domain.scenario import OWN_ASSUMPTIONS, Scenario
from chargeplan.domain.settings import declared_keys, entry_model, hint, value_at
from chargeplan.runs.projects.uploads import Upload
from chargeplan.runs.projects.visitor_workspace import StudySettings
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.files import changed, input_files
from chargeplan.runs.scenarios.keys import changes_from, demand_keys, sample_of
from chargeplan.runs.scenarios.starting import starting_scenario
from chargeplan.runs.tested_plans.handoff import SHARED_KEYS

# The roles of the columns of an origin-destination table, when a study reads it as trips.
_DEMAND_ROLES_AS_TRIPS = {"origin": "start_zone", "destination": "end_zone", "time": "start_time", "date": "start_date"}
# The keys outside `read` that are a file's option, with that file's key and the option's name.
_OPTIONS_ELSEWHERE = {"tariff.record": ("tariff.file", "record"), "depot.date": ("inputs.gtfs", "date")}
# Of each pair of files, a study uses only one.
_RIVALS = (("inputs.customers", "inputs.instance"), ("inputs.duties", "inputs.gtfs"))
# The keys that name places of the demand, and so mean nothing with another.
_PLACE_KEYS = ("zones", "nodes", "stress.station_out", "provider.ports", "depot.routes")
# Made up for the samples. Unlike a price, a planner would not suspect it, and it can outweigh all the energy.
_DEMAND_CHARGE = "tariff.demand_charge_per_kw_day"

# A scenario is frozen, so all visitors can share one.
cached_sample = functools.cache(sample_of)


@functools.lru_cache(maxsize=256)
def sample_under(study: str, name: str, figures_json: str = "null", keep_prices: bool = True) -> Scenario:
    """Return the sample under a named set of assumptions: with these figures, or else as it is shipped."""
    if name == PAPER:
        return cached_sample(study)
    return starting_scenario(study, name, {} if name == OWN_ASSUMPTIONS else json.loads(figures_json), keep_prices)


class StudyState:
    """The values of a study's keys in this tab. Nothing here draws."""

    def __init__(self, study: str, settings: StudySettings | None = None) -> None:
        self.study, self._tab = study, tabs.current()
        self.workspace, self.settings = self._tab.workspace, settings or self._tab.settings(study)
        self.assumptions = VisitorAssumptions(self.workspace)
        self.declared = dict(declared_keys(STUDIES[study].scenario))
        self.file_keys = [key for key, field in self.declared.items() if hint(field, "file")]
        self._notice_removed_files()
        if self.settings.plan_keys and self.settings.plan_demand != self.demand_version():
            self.forget_plan()
            self.settings.notices.append("The plan that was being tested is forgotten, as it was made for other trips.")

    @property
    def preset(self) -> str:
        """The name of the assumptions that the study follows."""
        return self.settings.assumptions or STUDIES[self.study].scenario.preset

    @property
    def sample(self) -> Scenario:
        """The sample under the visitor's assumptions, or under the preset if this study cannot take theirs."""
        try:
            return self._sample_under_assumptions()
        except InputError:
            return sample_under(self.study, self.preset)

    @property
    def has_own_demand(self) -> bool:
        """Whether one of the visitor's files says what is to be served."""
        return any(key in self.settings.files for key in demand_keys(self.study))

    def upload(self, key: str) -> Upload | None:
        """Return the visitor's file under a key. Trips with zone ids bring their zone file along."""
        if key == "tariff.file" and key not in (self.settings.files | self.settings.changes):
            return self._assumed_tariff()
        trips = self.workspace.upload(self.settings.files.get("inputs.trips")) if key == "inputs.zones" else None
        return (trips and self.workspace.zones_of(trips)) or self.workspace.upload(self.settings.files.get(key))

    def scenario(self) -> Scenario:
        """Return the sample with the visitor's files and settings, or raise `InputError` if they are not valid."""
        changes = {key: self.entries(key) if self._is_list(key) else new for key, new in self.settings.changes.items()}
        return changed(self._sample_under_assumptions(), self._in_place_of_the_sample() | changes | self._from_files())

    def value(self, key: str) -> Any:
        """Return a key's present value. A key such as `vehicles.0.name` reaches into a list of tables."""
        table, _, rest = key.partition(".")
        if rest and self._is_list(table):
            number, name = rest.split(".")
            value = self.entries(table)[int(number)].get(name)
        elif owner := self._option_owner(key):
            value = _options_of(owner[0]).get(owner[1], self.declared[key].default)
        elif key in self.file_keys and (upload := self.upload(key)):
            value = str(self.workspace.path(upload))
        else:
            value = (self._in_place_of_the_sample() | self.settings.changes).get(key, value_at(self.sample, key))
        # Stored settings are JSON, which has no tuples.
        return tuple(value) if isinstance(value, list) else value

    def store(self, key: str, value: Any) -> None:
        """Record a key's new value. A reading option is recorded with its file."""
        table, _, rest = key.partition(".")
        if rest and self._is_list(table):
            number, name = rest.split(".")
            entries = enumerate(self.entries(table))
            self.store(table, [entry | {name: value} if at == int(number) else entry for at, entry in entries])
        elif owner := self._option_owner(key):
            owner[0].options[owner[1]] = value
        elif self._is_list(key):
            # Only what differs is kept, so that the rest of an entry goes on following the assumptions.
            self.settings.changes[key] = [
                {name: own for name, own in entry.items() if self._sample_entry(key, at).get(name, ...) != own}
                for at, entry in enumerate(value)
            ]
        else:
            self.settings.changes[key] = value

    def entries(self, table: str) -> list[dict[str, Any]]:
        """Return the entries of a list of tables, such as `vehicles`."""
        own = self.settings.changes.get(table, [{}] * len(value_at(self.sample, table)))
        return [self._sample_entry(table, at) | entry for at, entry in enumerate(own)]

    def option_keys(self, file_key: str) -> dict[str, str]:
        """Map each reading option of a file key to the scenario's key for it."""
        if elsewhere := {option: key for key, (file, option) in _OPTIONS_ELSEWHERE.items() if file == file_key}:
            return elsewhere
        prefix = f"read.{file_key.removeprefix('inputs.')}."
        return {name.removeprefix(prefix): name for name in self.declared if name.startswith(prefix)}

    def attach(self, key: str, upload: Upload) -> None:
        """Use an upload for a file key."""
        trips = self.upload("inputs.trips")
        if key == "inputs.zones" and trips and trips.needs_zones:
            trips.zones, trips.zones_are_chosen = upload.id, True
        elif self.settings.files.get(key) != upload.reference:
            self._leave_file(key)
            self._make_room_for(key)
            self.settings.files[key] = upload.reference

    def detach(self, key: str) -> None:
        """Stop using the file under a key. It stays in the workspace."""
        trips = self.upload("inputs.trips")
        if key == "inputs.zones" and trips and trips.zones:
            trips.declined_zones.append(trips.zones)
            trips.zones, trips.zones_are_chosen = None, False
        is_assumed = key == "tariff.file" and key not in self.settings.files
        self._leave_file(key)
        if is_assumed:
            self.settings.changes[key] = None

    def reset(self) -> None:
        """Return all settings to the sample's. Files, and how they are read, stay, and so do the assumptions."""
        self.forget_plan()
        self.settings.changes.clear()

    def replace(self, assumptions: str | None, changes: dict[str, Any], files: dict[str, str]) -> None:
        """Put other settings and files in place of the visitor's, which can be brought back.

        `assumptions` is a scenario's key.
        """
        own = self.workspace.settings(self.study) or self.settings
        if own.plan_keys or not (own.changes or own.files):
            self.settings.replaced = own.replaced
        else:
            self.settings.replaced = dataclasses.replace(copy.deepcopy(own), replaced=None)
        self._set(assumptions, changes, files)

    def bring_back(self) -> None:
        """Return to the settings that `replace` put aside."""
        vars(self.settings).update(vars(self.settings.replaced or self.settings))

    def mark_plan(self) -> None:
        """Note which of the simulation's settings hold another study's plan, so that they go with its trips."""
        own = [key for key in self.settings.changes if not key.startswith(SHARED_KEYS)]
        self.settings.plan_keys, self.settings.plan_demand = ["inputs.stations", *own], self.demand_version()

    def _set(self, assumptions: str | None, changes: dict[str, Any], files: dict[str, str]) -> None:
        settings = self.settings
        settings.assumptions, settings.changes, settings.files = assumptions or PAPER, {}, files
        settings.plan_keys, settings.plan_demand, settings.notices = [], "", []
        for key, value in changes.items():
            if self._is_list(key):
                self.store(key, value)
            else:
                settings.changes[key] = value

    def show(self, scenario: Scenario, files: dict[str, str]) -> None:
        """Take the settings that give exactly this scenario, whatever the visitor's assumptions are.

        `files` has the uploads for its own files, which bring their reading options.
        """
        self._set(scenario.assumptions, {}, files)
        changes = changes_from(self.sample, scenario)
        departing = [*self._in_place_of_the_sample(), *(["tariff.file"] if self._assumed_tariff() else [])]
        changes |= {key: value_at(scenario, key) for key in departing}
        of_files = {name for key in files for name in (key, *self.option_keys(key).values())}
        self._set(scenario.assumptions, {key: new for key, new in changes.items() if key not in of_files}, files)

    def paths(self) -> dict[str, str]:
        """Return the path in each file key that is set, even while other settings are not valid."""
        return {key: path for key in self.file_keys if (path := self.value(key))}

    def demand_version(self) -> str:
        """Return text that changes with the visitor's demand files and how they are read."""
        files = filter(None, map(self.upload, demand_keys(self.study)))
        return json.dumps([(upload.id, upload.zones, upload.options) for upload in files], sort_keys=True)

    def forget_plan(self) -> None:
        """Drop the fleet, stations and promise that another study handed over. The trips stay."""
        for key in self.settings.plan_keys:
            self.settings.changes.pop(key, None)
            self.settings.files.pop(key, None)
        self.settings.plan_keys, self.settings.plan_demand = [], ""

    def _in_place_of_the_sample(self) -> dict[str, Any]:
        """Return what takes the place of those keys of the sample that have nothing to do with own demand."""
        if not self.has_own_demand:
            return {}
        made_up = {_DEMAND_CHARGE: self.declared[_DEMAND_CHARGE].default} if self.preset == PAPER else {}
        return dict.fromkeys(input_files(self.sample)) | made_up

    def _sample_under_assumptions(self) -> Scenario:
        figures = self.assumptions.figures(self.preset) if self.preset in PRESETS else None
        keep_prices = not (self.has_own_demand or self.assumptions.has_own_prices())
        return sample_under(self.study, self.preset, json.dumps(figures), keep_prices)

    def _assumed_tariff(self) -> Upload | None:
        return self.assumptions.tariff_file if self.preset in PRESETS else None

    def _is_list(self, key: str) -> bool:
        return key in self.declared and bool(entry_model(self.declared[key]))

    def _sample_entry(self, table: str, number: int) -> dict[str, Any]:
        """Return the sample's entry of this number in a list of tables; beyond its end, the last."""
        entries = value_at(self.sample, table)
        return entries[min(number, len(entries) - 1)].model_dump() if entries else {}

    def _from_files(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key in self.file_keys:
            if upload := self.upload(key):
                values[key], keys = str(self.workspace.path(upload)), self.option_keys(key)
                options = _options_of(upload) if key == "inputs.trips" else upload.options
                values |= {name: options.get(option) for option, name in keys.items()}
        return values

    def _option_owner(self, key: str) -> tuple[Upload, str] | None:
        """Return the upload whose reading option this key is, with the option's name."""
        table, _, option = key.rpartition(".")
        if key not in _OPTIONS_ELSEWHERE and not table.startswith("read."):
            return None
        file_key, option = _OPTIONS_ELSEWHERE.get(key, (table.replace("read.", "inputs."), option))
        upload = self.upload(file_key)
        return (upload, option) if upload else None

    def _leave_file(self, key: str) -> None:
        """Drop the file under a key, the sample's too, with all that only made sense for that file."""
        for name in (key, *self.option_keys(key).values()):
            self.settings.changes.pop(name, None)
        was_own = self.settings.files.pop(key, None) is not None
        if key not in demand_keys(self.study) and key != "inputs.zones":
            return
        if was_own and key == "inputs.trips":
            self.settings.files.pop("inputs.zones", None)
        # Streets that are set here are the sample city's. The visitor's own are among the files, and stay.
        self.settings.changes.pop("inputs.streets", None)
        if any([self.settings.changes.pop(name, None) for name in _PLACE_KEYS]):  # noqa: C419 (all must be popped)
            self.settings.notices.append(
                "The settings for single places or routes were dropped, as they were for other files."
            )

    def _make_room_for(self, key: str) -> None:
        """Of two files that each say what is to be served, the later replaces the other."""
        rival = next((other for pair in _RIVALS if key in pair for other in pair if other != key), "")
        if replaced := self.upload(rival):
            self._leave_file(rival)
            self.settings.notices.append(f"{replaced.name} is no longer used here. It is still on the Data page.")

    def _notice_removed_files(self) -> None:
        for key, reference in list(self.settings.files.items()):
            if key in self.settings.files and not self.workspace.upload(reference):
                self._leave_file(key)
                if key in self.settings.plan_keys:
                    self.forget_plan()
                if key == "tariff.file":
                    instead = "Electricity now has the simple prices under Tariff."
                elif key in demand_keys(self.study) and not self.has_own_demand:
                    instead = "This is the synthetic sample again."
                else:
                    instead = "The answer below is without it."
                self.settings.notices.append(f"{reference.partition('/')[2]} was removed from your files. {instead}")


def _options_of(upload: Upload) -> dict[str, Any]:
    """Return an upload's reading options, with the columns of origin-destination counts under their roles as trips."""
    if upload.kind != "demand" or "columns" not in upload.options:
        return upload.options
    columns = {_DEMAND_ROLES_AS_TRIPS.get(role, role): column for role, column in upload.options["columns"].items()}
    return upload.options | {"columns": columns}
