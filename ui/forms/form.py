"""The controls of a study's scenario."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ui.forms.controls import Controls
from ui.forms.study_state import StudyState
from ui.session import widgets
from ui.text import in_words

from chargeplan.charts.display import Display
from chargeplan.domain.errors import InputError
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.settings import declared_keys, entry_model, value_at
from chargeplan.runs.scenarios.keys import key_label
from chargeplan.runs.scenarios.page_words import for_page

# The place of the controls that stand under a message.
REMEDY = "remedy"


class Form(Controls):
    """The widgets for a study's keys."""

    def __init__(self, study: str, display: Display) -> None:
        self.study, self.state = study, StudyState(study)
        super().__init__(study, dict(self.state.declared), display)
        self._entry_models = {key: model for key, field in self.fields.items() if (model := entry_model(field))}
        for table, model in self._entry_models.items():
            for number in range(len(self.state.entries(table))):
                self.fields.update(declared_keys(model, f"{table}.{number}."))
        self._waiting: list[tuple[DeltaGenerator, str, Callable[[Result | None], None]]] = []

    def value(self, key: str) -> Any:
        """Return the key's present value."""
        return self.state.value(key)

    def store(self, key: str, value: Any) -> None:
        """Record a key's new value."""
        self.state.store(key, value)

    def label(self, key: str) -> str:
        """Return the key's title and unit. Under a message, away from its section, it is named as in the message."""
        return key_label(self.wording_scenario(), key, self.display) if self.place == REMEDY else super().label(key)

    def scenario(self) -> Scenario:
        """Return the scenario that the controls describe, or raise `InputError`."""
        for key, mistyped in list(self.mistyped.items()):
            if key not in self.fields:
                del self.mistyped[key]
            else:
                raise InputError(f"{key}: {mistyped.error}")
        return self.state.scenario()

    def in_words(self, message: str) -> str:
        """Return a message of the library's with its keys named as their controls are."""
        return for_page(message, self.wording_scenario(), self.display)

    def wording_scenario(self) -> Scenario:
        """Return the scenario by which messages are worded: the visitor's if it is valid, and else the sample."""
        try:
            return self.state.scenario()
        except InputError:
            return self.state.sample

    def with_defaults(self, table: str, entry: Mapping[str, Any]) -> dict[str, Any]:
        """Return an entry for a list of tables, with the defaults of the keys that it lacks."""
        defaults = {name: field.default for name, field in declared_keys(self._entry_models[table])}
        assumed = value_at(self.state.sample, table) if self.state.sample.assumptions else ()
        return defaults | (assumed[0].model_dump() if assumed else {}) | dict(entry)

    def section(self, title: str, draw: Callable[["Form"], None], expanded: bool = False) -> None:
        """Draw a folded section. Its controls are only drawn while it is open, which keeps every run quick."""
        with st.expander(title, expanded, key=f"{self.study}.{title}", on_change="rerun") as section:
            if section.open:
                with self.placed(title):
                    draw(self)

    @contextlib.contextmanager
    def placed(self, place: str) -> Iterator[None]:
        """Draw controls that the page may have elsewhere too."""
        before, self.place = self.place, place
        try:
            yield
        finally:
            self.place = before

    def with_result(self, draw: Callable[[Result | None], None]) -> None:
        """Keep a place for controls that offer what a result found, such as its sites. `fill` draws them."""
        self._waiting.append((st.container(), self.place, draw))

    def fill(self, result: Result | None) -> None:
        """Draw the controls that wait for a result. It must be of the present files."""
        for container, place, draw in self._waiting:
            with container, self.placed(place):
                draw(result)

    def preset(self, label: str, table: str, presets: Mapping[str, Mapping[str, Any]], disabled: bool = False) -> None:
        """Draw a list of named sets of values for one table. It shows the set that the present values match."""
        keyed = {name: {f"{table}.{key}": value for key, value in values.items()} for name, values in presets.items()}
        matching = (name for name, values in keyed.items() if all(self.value(k) == v for k, v in values.items()))
        is_changed = any(key.partition(".")[0] == table.partition(".")[0] for key in self.state.settings.changes)
        widgets.select(
            f"{self.study}.{self.place}.{table}.preset",
            label,
            {name: name for name in presets},
            next(matching, None),
            lambda name: self.update(keyed[name]),
            placeholder="Your own values" if is_changed else "Example values",
            disabled=disabled,
        )

    def all_settings(self) -> None:
        """Draw every key, one table at a time, and a button that resets them."""
        keys = [key for key in self.state.declared if "." in key and key not in self.state.file_keys]
        # Columns are picked from lists, on the Data page or where a problem with them is shown.
        keys = [key for key in keys if not key.endswith(".columns") and self._is_of_a_file_in_use(key)]
        tables = {table: in_words(table) for table in (key.rpartition(".")[0] for key in keys)}
        table = widgets.choose(f"{self.study}.group", "Group", tables)
        scenario = self.wording_scenario()
        # Where the assumptions have a key for the same thing, the study's own would have no effect.
        keys = [key for key in keys if not _is_superseded(scenario, key)]
        self.controls(*(key for key in keys if key.startswith(f"{table}.")), *(["seed"] if table == "solver" else []))
        about = "Your files, and how they are read, stay."
        widgets.button("Reset all settings", self._reset, key=f"{self.study}.reset", help=about)

    def _is_of_a_file_in_use(self, key: str) -> bool:
        """Tell whether a key is no reading option, or one of a file that the scenario names."""
        table = key.rpartition(".")[0]
        return not table.startswith("read.") or bool(self.value(table.replace("read.", "inputs.")))

    def _help(self, key: str) -> str | None:
        description = self.fields[key].description
        return description and for_page(description, self.state.sample, self.display)

    def _reset(self) -> None:
        self.mistyped.clear()
        self.state.reset()


def _is_superseded(scenario: Scenario, key: str) -> bool:
    """Tell whether a key is unused because assumptions, or their keys for the same thing, take its place."""
    if not scenario.why_unused(key):
        return False
    return key in scenario.own_keys or not scenario.model_copy(update={"assumptions": None}).why_unused(key)
