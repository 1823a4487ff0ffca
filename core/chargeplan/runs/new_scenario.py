"""A folder to start from: a study's sample scenario, commented, beside its assumptions and copies of its inputs."""

import gzip
import os
from pathlib import Path

from chargeplan.business.assumptions import PRESETS, preset_figures
from chargeplan.domain.errors import InputError
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.assumptions_file import assumptions_toml
from chargeplan.runs.scenarios.commented import commented_toml
from chargeplan.runs.scenarios.files import input_files
from chargeplan.runs.scenarios.starting import keys_of_sample, starting_scenario
from chargeplan.runs.storage.output import write_files

_ASSUMPTIONS = "assumptions.toml"
_INTRODUCTION = """\
The sample of {study}. Its input files are synthetic: no real trip, vehicle or place is in them.
Name your own under [inputs], relative to this file, and then: chargeplan run scenario.toml --out out
Prices, lives and the tariff are in assumptions.toml, which other studies can share. A key behind # shows what it gets \
from there or by default. To change it for this study alone, remove the #."""


def write_new_scenario(study: str, folder: Path, preset: str | None = None) -> list[Path]:
    """Write the folder and return its files: the scenario, its assumptions and its inputs.

    If any of them exists, none is written.
    """
    if study not in STUDIES:
        raise InputError(f"There is no study '{study}'. Name one of: {', '.join(STUDIES)}.")
    preset = preset or STUDIES[study].scenario.preset
    if preset not in PRESETS:
        raise InputError(f"There is no preset '{preset}'. Name one of: {', '.join(PRESETS)}.")
    # The sample's made-up prices would win over the tariff in the assumptions.
    sample = starting_scenario(study, preset, keep_prices=False)
    sources = {key: Path(path) for key, path in input_files(sample).items()}
    # Unpacked, so that a spreadsheet opens them.
    names = {key: path.name.removesuffix(".gz") for key, path in sources.items()}
    stated = {"assumptions", *keys_of_sample(study, preset, keep_prices=False)}
    # Their defaults do not count, and would win over the assumptions if the # were removed.
    blanks = dict.fromkeys(key for key in sample.own_keys if sample.why_unused(key))
    shown = names | blanks | {"assumptions": _ASSUMPTIONS}
    scenario = commented_toml(sample, _INTRODUCTION.format(study=study), shown, stated)
    files = {
        folder / "scenario.toml": scenario.encode(),
        folder / _ASSUMPTIONS: assumptions_toml(preset, preset_figures(preset)).encode(),
        **{folder / names[key]: _contents(path) for key, path in sources.items()},
    }
    if taken := next(filter(os.path.lexists, files), None):
        raise InputError(f"{taken} exists already, so nothing was written. Choose another --out.")
    write_files(files, [])
    return list(files)


def _contents(path: Path) -> bytes:
    """A timetable stays the zip that it is."""
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
