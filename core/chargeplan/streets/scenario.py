"""The keys by which a study takes streets and candidate sites."""

from typing import Any

from chargeplan.domain.settings import input_file


def streets_file() -> Any:
    """Declare `inputs.streets`. A study that has it also has `inputs.nodes`, `read.streets` and `read.nodes`."""
    return input_file("Streets", "An OpenStreetMap extract, a GraphML file, or a table of links with inputs.nodes.")


def nodes_file() -> Any:
    """Declare `inputs.nodes`."""
    return input_file("Road nodes", "Where the links of a table begin and end.")


def candidates_file() -> Any:
    """Declare `inputs.candidates`, which goes with `read.candidates`."""
    return input_file("Candidate sites", "Places with a position, such as your car parks. New stations go only there.")
