"""Names from users' files stay text in every study's maps, charts, report and spreadsheets, and in previews."""

import html
import io
import json
import re
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.charts.maps import Map
from chargeplan.charts.previews import preview
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.runs.imports.kinds import KINDS
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports import comparison, exports
from chargeplan.runs.reports.content import content_of
from chargeplan.runs.reports.report import html_report
from chargeplan.runs.reports.sweep_pictures import sweep_pictures
from chargeplan.runs.reports.sweep_view import SweepView
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.storage.saved_run import SavedRun
from chargeplan.runs.sweeps.design import Sweep
from chargeplan.runs.sweeps.table import SweepResults
from chargeplan.studies.corridor.views import figures as corridor
from chargeplan.studies.corridor.views.network_map import pair_chart
from chargeplan.studies.overstay.views import figures as overstay
from chargeplan.studies.overstay.views.log_figures import site_chart
from chargeplan.studies.simulation.views import figures as simulation
from chargeplan.synthetic.campus import CAMPUS, generate_visits
from chargeplan.synthetic.city import generate_trips
from chargeplan.synthetic.freight import freight_region
from chargeplan.synthetic.grid_city import grid_city
from chargeplan.synthetic.highways import highways
from chargeplan.synthetic.taxis import generate_traces
from tests.support import imported, named_stations_result, saved_template, scenario_for, written

# To deck.gl, @@ opens an expression or a constant; Streamlit swaps #000001 in a chart for a colour of its theme.
NAME = "@@#000001 <b>x</b> <img src=x onerror=f()> %{y} {name} $a$ =1+1 &lt;"
_NAMES = re.compile(r".*_id|name|zone|node|origin|destination|operator")


def renamed(table):
    names = [column for column in table if _NAMES.fullmatch(column)]
    return table.assign(**{column: NAME + table[column].astype(str) for column in names})


def stations():
    places = generate_trips(3)[["start_lat", "start_lon"]].set_axis(["lat", "lon"], axis=1)
    return places.assign(station_id=places.index, name=places.index, chargers=2, kw=50)


def log():
    visits = pd.concat([generate_visits(park, 8).head(25) for park in CAMPUS[:2]], ignore_index=True)
    return visits.assign(visit_id=visits.index)


def duties():
    times = {"leaves": "06:00", "returns": ["14:00", "15:00", "16:00", "17:00"]}
    return pd.DataFrame({"duty_id": range(4), "vehicle_id": range(4), **times, "distance_km": [90, 120, 150, 900]})


def case(study):
    """Its input tables, and its other keys."""
    vehicle, trips = {"vehicle.name": NAME}, {"trips": generate_trips(40), "stations": stations()}
    freight = {key: freight_region(3)[key] for key in ("customers", "sites")}
    trucks = {"vehicles": [{"name": NAME}]}
    return {
        "fleet_size": (trips, vehicle),
        "simulation": (trips, vehicle),
        "siting": (grid_city(2, 100, gates=False), vehicle | {"inputs.trips": None, "grid.limit_kw": 500}),
        "overstay": ({"charging": log()}, {}),
        "pricing": ({"charging": log()}, {"station.poles": 2}),
        "truck_routes": (freight, trucks),
        "truck_game": (freight, trucks | {"provider.max_fee_per_kwh": 0.3}),
        "vehicle_schedule": ({"traces": generate_traces(1, 2), "stations": stations()}, vehicle),
        "depot": ({"duties": duties()}, vehicle | {"depot.keep_vehicles": True}),
        "corridor": ({key: highways(4)[key] for key in ("nodes", "links")}, vehicle | {"corridor.outages": True}),
    }[study]


def only_on_its_page(result):
    if result.study == "overstay":
        return [site_chart(result), overstay.timeline_chart(result, next(iter(overstay.timeline_days(result))))]
    if result.study == "corridor":
        pair = result.tables["flows"].query("loaded == 1")[["origin", "destination"]].iloc[0]
        return [pair_chart(result, corridor.pair_routes(result, *pair))]
    return [simulation.station_chart(result)] if result.study == "simulation" else []


def texts_in(value):
    if isinstance(value, dict | list):
        return [text for part in (value.values() if isinstance(value, dict) else value) for text in texts_in(part)]
    return [value] if isinstance(value, str) else []


def as_seen(drawing):
    """Its texts as the viewer gets them, once nothing in them has proved to be markup."""
    if isinstance(drawing, Map):
        assert drawing.deck._tooltip == {"text": "{tip}"}
        texts = texts_in([layer["data"] for layer in json.loads(drawing.deck.to_json())["layers"]])
        assert [text for text in texts if text.startswith("@@")] == []
        return "\n".join(texts)
    texts = texts_in(json.loads(drawing.update_layout(template=None).to_json()))
    assert [text for text in texts if re.search(r"<b>x|<img|#000001", text)] == []
    return html.unescape("\n".join(texts))


def workbook_cells(result):
    book = openpyxl.load_workbook(io.BytesIO(exports.workbook(result)))
    return [cell for sheet in book for row in sheet for cell in row]


@pytest.fixture(scope="module", params=STUDIES)
def result(request, tmp_path_factory):
    (tables, keys), folder = case(request.param), tmp_path_factory.mktemp("named")
    files = {f"inputs.{key}": written(renamed(table), folder / f"{key} &lt;.csv") for key, table in tables.items()}
    return chargeplan.run(changed(STUDIES[request.param].smallest(), files | keys))


def test_in_maps_and_charts(result):
    content = content_of(result, "")
    sections = content.sections | content.own_sections
    pictures = [*content.pictures, *(one for part in sections.values() for one in part.pictures.values())]
    drawings = [picture.drawing for picture in pictures] + only_on_its_page(result)
    # Pricing draws no names.
    assert (NAME in "".join(map(as_seen, drawings))) == (result.study != "pricing")


def test_in_the_report(result):
    page = html_report([SavedRun(NAME, result)], Display()).decode().split("<script>")[0]
    assert (NAME in html.unescape(page), re.findall(r"<b>x|<img| &lt;\.csv", page)) == (True, [])


def test_in_spreadsheets(result):
    short = replace(result, tables={name: table.head(20) for name, table in result.tables.items()})
    assert {cell.data_type for cell in workbook_cells(short) if NAME in str(cell.value)} == {"s"}
    assert not any(re.search(rb'(^|,)"?@', to_csv(table), re.M) for table in short.tables.values())


def test_a_name_that_looks_like_a_workbooks_own_markup(tmp_path):
    names = ["<r><t>x</t></r>", "<r>a & b</r>", "{=1+1}"]
    assert set(names) <= {cell.value for cell in workbook_cells(named_stations_result(names, tmp_path))}


@pytest.mark.parametrize("kind", KINDS)
def test_in_previews(kind, tmp_path):
    reading = imported(kind, tmp_path / saved_template(kind, tmp_path))
    lines = reading.shapes.assign(route_name=NAME) if kind == "gtfs" else None
    seen = "".join(map(as_seen, preview(kind, renamed(reading.table), lines, Display()).pictures.values()))
    assert (NAME in seen) == (
        kind in ("demand", "zones", "stations", "nodes", "customers", "sites", "gtfs", "candidates")
    )


def test_in_comparisons_and_sweeps():
    result = chargeplan.run(scenario := scenario_for("synthetic:20"))
    assert NAME in as_seen(comparison.load_curves([SavedRun(NAME, result)]))
    one = {"vehicle.name": [NAME, "b"]}
    for sweep in (Sweep(scenario, one), Sweep(scenario, one, True), Sweep(scenario, one | {"charger.kw": [25, 50]})):
        cells, row = sweep.cells(), result.metrics | {"status": "optimal", "warnings": ""}
        outcomes = {at: row | {"cost_per_year": 9 - at, "mean_drive_km": at} for at in range(len(cells))}
        for picture in sweep_pictures(SweepView(SweepResults(sweep, cells, outcomes), Display())):
            assert NAME in as_seen(picture.drawing)
