"""The report: one HTML file with all that it needs inside, so that it opens anywhere."""

import base64
import datetime
import hashlib
import re
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from chargeplan.charts.display import Display
from chargeplan.charts.map_svg import map_svg
from chargeplan.charts.maps import Map
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section
from chargeplan.charts.street_map import street_credit
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports import comparison
from chargeplan.runs.reports.assumption_tables import assumptions_verdict, differing_assumptions
from chargeplan.runs.reports.business_tables import cost_per_km_by_run
from chargeplan.runs.reports.content import content_of
from chargeplan.runs.reports.sweep_pictures import sweep_pictures
from chargeplan.runs.reports.sweep_view import SweepView
from chargeplan.runs.samples import portable_name
from chargeplan.runs.scenarios.files import input_files, to_toml
from chargeplan.runs.scenarios.keys import current_value, full_key, is_synthetic, key_label, value_text
from chargeplan.runs.scenarios.page_words import for_page
from chargeplan.runs.storage.saved_run import SavedRun

_HERE = Path(__file__).parent
MAX_TABLE_ROWS = 60  # Keeps the report short; the exported tables have all.
CHART_HEIGHT_PX = 270  # Three charts of this height fill a printed page.
MAX_SHRUNK_HEIGHT_PX = 400  # Taller charts need their height for their rows, and keep it.
# The columns of the list of stations, with their titles.
_STATION_TITLES = {
    "station_id": "Station",
    "site_id": "Site",
    "name": "Name",
    "lat": "Latitude",
    "lon": "Longitude",
    "chargers": "Chargers",
    "new_chargers": "Of them new",
    "ports": "Ports",
    "kw": "kW each",
}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)
_GRID = {"gridcolor": "#E6E8EB", "zerolinecolor": "#C9CDD2", "automargin": True}
_PRINT_TEMPLATE = go.layout.Template(
    layout={"font": {"family": "sans-serif", "color": "#222B35"}, "xaxis": _GRID, "yaxis": _GRID}
)


def html_report(runs: Sequence[SavedRun], display: Display, sweeps: Sequence[SweepView] = ()) -> bytes:
    """Return the report of these runs and sweeps. Two to four runs of one study are also set side by side."""
    charts: list[str] = []

    def drawn(picture: Picture) -> Markup:
        """Return a map as SVG, or the place of a chart, which joins `charts` for report.js to draw."""
        if isinstance(picture.drawing, Map):
            return Markup(map_svg(picture.drawing, display, picture.title))
        figure = go.Figure(picture.drawing).update_layout(template=_PRINT_TEMPLATE, font_size=12)
        if figure.layout.height <= MAX_SHRUNK_HEIGHT_PX and figure.layout.xaxis.visible is not False:
            figure.update_layout(height=CHART_HEIGHT_PX)
        charts.append(figure.to_json())
        return Markup(f'<div class="chart" style="height:{figure.layout.height:.0f}px"></div>')

    scripts = get_plotlyjs(), (_HERE / "report.js").read_text(encoding="utf-8")
    page = _TEMPLATES.get_template("report.html").render(
        runs=[_run_section(run, display) for run in runs],
        shared=_shared_section(runs, display) if len(runs) > 1 else None,
        compared=_comparison_section(runs, display),
        sweeps=[_sweep_section(view) for view in sweeps],
        drawn=drawn,
        charts=charts,
        scripts=scripts,
        # Only these two scripts may run, and nothing may be fetched.
        allowed=" ".join(map(_script_hash, scripts)),
        today=datetime.date.today().isoformat(),
        version=_version(),
    )
    return page.encode()


def html_sheet(title: str, section: Section, result: Result) -> bytes:
    """Return the words and tables of one of a result's sections, for printing. Each table begins a page."""
    about = {"is_synthetic": is_synthetic(result.scenario), "today": datetime.date.today().isoformat()}
    return (
        _TEMPLATES.get_template("sheet.html")
        .render(title=title, section=section, credit=street_credit(result), **about)
        .encode()
    )


def _script_hash(script: str) -> str:
    """Return what allows an inline script in a Content-Security-Policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _run_section(run: SavedRun, display: Display) -> dict[str, Any]:
    content = content_of(run.result, run.name, display)
    presentation = STUDIES[run.result.study].presentation
    stations = _station_list(presentation.stations(run.result))
    # Every station with something to build is listed, however many there are.
    to_build = (stations.get(_STATION_TITLES["new_chargers"], pd.Series()) != "0").sum()
    return {
        "name": run.name,
        "content": content,
        "result": run.result,
        "warnings": [for_page(line, run.result.scenario, display) for line in run.result.warnings],
        "notes": [for_page(line, run.result.scenario, display) for line in run.result.notes],
        "objective": presentation.objective,
        "stations": stations.head(max(MAX_TABLE_ROWS, to_build)),
        "station_count": len(stations),
        **_scenario_section(run.result.scenario, display, run.result.tables.get("assumptions", {}).get("key", ())),
    }


def _station_list(stations: pd.DataFrame | None) -> pd.DataFrame:
    """Return the stations as text. Those where most is built come first, and unused existing ones last."""
    if stations is None or not (counts := [name for name in ("chargers", "ports") if name in stations]):
        return pd.DataFrame()
    order = [name for name in ("new_chargers", "stops", "energy_kwh", *counts) if name in stations]
    listed = stations.sort_values(order, ascending=False, kind="stable").filter(list(_STATION_TITLES))
    texts = listed.round(5).astype(str).fillna("")
    return texts.loc[:, (texts != "").any()].rename(columns=_STATION_TITLES)


def _scenario_section(scenario: Scenario, display: Display, listed: Iterable[str] = ()) -> dict[str, Any]:
    """Return the files, the main settings other than those that are `listed` elsewhere, and the whole scenario."""
    values = {key: portable_name(path) for key, path in input_files(scenario).items()}
    for key in STUDIES[scenario.study].presentation.levers_of(scenario):
        if (value := current_value(scenario, key)) is not None:
            values[key] = value_text(key, value, display)
    full = {key: full_key(scenario, key) for key in values}
    used = {
        key: text for key, text in values.items() if full[key] not in {*listed} and not scenario.why_unused(full[key])
    }
    settings = [(key_label(scenario, key, display), text) for key, text in used.items()]
    return {"settings": settings, "toml": _with_short_lists(to_toml(scenario, portable_name))}


def _with_short_lists(toml: str) -> str:
    """Put each list of numbers on one line."""
    return re.sub(r"= \[\n((?: +[-+.e\d]+,\n)+)\]", lambda found: f"= [{' '.join(found[1].split())[:-1]}]", toml)


def _shared_section(runs: Sequence[SavedRun], display: Display) -> dict[str, Any]:
    """Return what any report of several runs begins with, whatever their studies."""
    return {
        "verdict": assumptions_verdict(runs, display),
        "differing": differing_assumptions(runs, display),
        "cost_per_km": cost_per_km_by_run(runs, display),
    }


def _comparison_section(runs: Sequence[SavedRun], display: Display) -> dict[str, Any] | None:
    if not 1 < len(runs) <= comparison.MAX_COMPARED or len({run.result.study for run in runs}) > 1:
        return None
    load, inputs = comparison.load_curves(runs), comparison.differing_inputs(runs, display)
    return {
        "verdict": comparison.verdict(runs, display),
        "inputs": inputs,
        "figures": comparison.figures(runs, display),
        "pictures": [Picture("Load through the mean day", load)] if load else [],
    }


def _sweep_section(view: SweepView) -> dict[str, Any]:
    sweep, table = view.swept.sweep, view.main_table()
    return {
        "view": view,
        "is_synthetic": is_synthetic(sweep.scenario),
        "pictures": list(sweep_pictures(view)),
        "table": table.head(MAX_TABLE_ROWS),
        "row_count": len(table),
        **_scenario_section(sweep.scenario, view.display),
    }


def _version() -> str:
    try:
        return metadata.version("chargeplan")
    except metadata.PackageNotFoundError:
        return ""
