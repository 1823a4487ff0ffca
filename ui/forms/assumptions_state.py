"""A visitor's edits of the presets, which every study follows."""

from typing import Any

from chargeplan.business.assumptions import PRESETS, Assumptions, preset_figures
from chargeplan.runs.projects.uploads import Upload
from chargeplan.runs.projects.visitor_workspace import VisitorWorkspace
from chargeplan.runs.scenarios.files import assumptions_of

# In a study's settings and address: the defaults of its paper, in place of a preset's name.
PAPER = "none"
PRESET_TITLES = {"taxi": "Taxis", "van": "Vans", "truck": "Trucks", "bus": "Buses", "workplace": "Car parks"}
# These tables hold for every kind of vehicle, so their edits are kept once.
_COMMON_TABLES = ("finance", "tariff", "connection", "carbon")
_COMMON = "common"
_TARIFF_FILE = "assumptions.tariff_file"


class VisitorAssumptions:
    """The assumptions in a visitor's workspace. Nothing here draws."""

    def __init__(self, workspace: VisitorWorkspace) -> None:
        self._workspace = workspace

    @property
    def tariff_file(self) -> Upload | None:
        """The tariff file that every study follows, if there is one."""
        upload = self._workspace.upload(self._workspace.choices.get(_TARIFF_FILE))
        return upload if upload and upload.kind == "tariff" else None

    def use_tariff_file(self, upload: Upload | None) -> None:
        """Have every study follow this tariff file, or the simple prices again."""
        self._workspace.choices[_TARIFF_FILE] = upload and upload.reference

    def edits(self, preset: str) -> dict[str, Any]:
        """Return the values that differ from a preset's, by key. None takes a figure out."""
        return self._stored(_COMMON) | self._stored(preset)

    def has_own_prices(self) -> bool:
        """Whether the visitor has said what electricity costs."""
        return bool(self.tariff_file) or any(key.startswith("tariff.") for key in self._stored(_COMMON))

    def figures(self, preset: str) -> dict[str, Any]:
        """Return a preset's figures with the edits."""
        return {key: value for key, value in (preset_figures(preset) | self.edits(preset)).items() if value is not None}

    def checked(self, preset: str) -> Assumptions:
        """Return a preset with the edits."""
        return assumptions_of(self.figures(preset))

    def edit(self, preset: str, values: dict[str, Any]) -> None:
        """Record new values. If they are not valid together with the rest, raise `InputError` and keep none."""
        assumptions_of(self.figures(preset) | values)
        for key, value in values.items():
            group = _COMMON if key.partition(".")[0] in _COMMON_TABLES else preset
            edits = self._stored(group) | {key: value}
            if value == preset_figures(preset).get(key):
                del edits[key]
            self._workspace.choices[f"assumptions.{group}"] = edits

    def reset(self) -> None:
        """Return to the presets. A tariff file stays among the visitor's files."""
        for name in (_TARIFF_FILE, *(f"assumptions.{group}" for group in (_COMMON, *PRESETS))):
            self._workspace.choices.pop(name, None)

    def _stored(self, group: str) -> dict[str, Any]:
        return self._workspace.choices.get(f"assumptions.{group}", {})
