"""A scenario key by key: its values, their declarations, and how it differs from another."""

from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from chargeplan.charts.display import Display
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.settings import declared_keys, entry_model, value_at
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.samples import is_users_file, sample_scenario_file
from chargeplan.runs.scenarios.files import input_files, load_scenario


def fields_of(scenario: BaseModel) -> dict[str, FieldInfo]:
    """Return the declaration of each key. A list of tables is given by its entries' keys, as `vehicles.0.name`."""
    fields: dict[str, FieldInfo] = {}
    for key, field in declared_keys(type(scenario)):
        if model := entry_model(field):
            for number in range(len(value_at(scenario, key))):
                fields.update(declared_keys(model, f"{key}.{number}."))
        else:
            fields[key] = field
    return fields


def full_key(scenario: Scenario, key: str) -> str:
    """Turn `vehicle.name` into `vehicles.0.name`, in a study that has a list of them."""
    table, dot, rest = key.partition(".")
    return f"{plural}.0{dot}{rest}" if (plural := scenario.singular_tables.get(table)) else key


def current_value(scenario: Scenario, key: str) -> Any:
    """Return a key's value as plain data, or None for a key that the scenario does not have."""
    value: Any = scenario.model_dump()
    for name in full_key(scenario, key).split("."):
        entries = dict(enumerate(value)) if isinstance(value, tuple) else value
        value = entries.get(int(name) if isinstance(value, tuple) else name) if isinstance(entries, dict) else None
    return value


def changes_from(sample: Scenario, scenario: Scenario) -> dict[str, Any]:
    """Return the changes that turn `sample` into `scenario`. A list of tables changes as a whole."""
    changes = {}
    for key, field in declared_keys(type(scenario)):
        if (value := value_at(scenario, key)) != value_at(sample, key):
            changes[key] = [entry.model_dump() for entry in value] if entry_model(field) else value
    return changes


def sample_of(study: str) -> Scenario:
    """Load the sample that a study's page opens on."""
    return load_scenario(sample_scenario_file(study))


def demand_keys(study: str) -> list[str]:
    """Return the file keys that say what a study must serve."""
    return [f"inputs.{name}" for name in STUDIES[study].presentation.demand_files]


def sets_the_task(study: str, key: str) -> bool:
    """Whether runs that differ in this key answer different questions, so that the cheaper is not the better."""
    files = demand_keys(study)
    is_of_a_file = key in files or key.startswith(tuple(f"{file.replace('inputs.', 'read.')}." for file in files))
    return is_of_a_file or key in ("seed", "inputs.streets", "inputs.nodes", *STUDIES[study].presentation.task_keys)


def is_synthetic(scenario: Scenario) -> bool:
    """Whether the scenario's demand is a sample's, or generated."""
    paths = [path for key, path in input_files(scenario).items() if key in demand_keys(scenario.study)]
    return not any(map(is_users_file, paths))


def key_label(scenario: Scenario, key: str, display: Display) -> str:
    """Return a key's title and unit."""
    key = full_key(scenario, key)
    return display.label(key_title(scenario, key), key) if key in fields_of(scenario) else key


def key_title(scenario: Scenario, key: str) -> str:
    """Return a key's title. Where titles repeat, the name of the table, or of its entry, tells them apart."""
    fields, key = fields_of(scenario), full_key(scenario, key)
    if key not in fields:
        return key
    title, parts = fields[key].title or key, key.split(".")[:-1]
    others = (field for other, field in fields.items() if key.startswith("read.") or not other.startswith("read."))
    if parts and sum(field.title == title for field in others) > 1:
        if name := parts[-1].isdecimal() and getattr(value_at(scenario, ".".join(parts)), "name", None):
            return f"{title}, {name}"
        title += ", " + " ".join(str(int(part) + 1) if part.isdecimal() else part for part in parts if part != "read")
    return title


def value_text(key: str, value: Any, display: Display) -> str:
    """Write a key's value for people, in the unit of `key_label`."""
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        factor = display.unit_of(key)[1]
        return f"{value if factor == 1 else float(f'{value * factor:.4g}'):,.10g}"
    if isinstance(value, tuple | list):
        return ", ".join(value_text(key, part, display) for part in value)
    if isinstance(value, dict):
        return ", ".join(f"{name} = {part}" for name, part in value.items()) or "not set"
    return str(value)
