"""Draws the home page's pictures from the samples' results: `python -m benchmarks.home_pictures`. It needs Chromium.

Each is a study's own map or chart without its text, on a clear background, so that it suits light and dark.
"""

import io

import plotly.graph_objects as go
from PIL import Image
from playwright.sync_api import Page

import chargeplan
from benchmarks.serving import chromium
from chargeplan.charts.display import Display
from chargeplan.charts.map_svg import map_svg
from chargeplan.charts.maps import Map
from chargeplan.domain.result import Result
from chargeplan.runs.samples import dashboard_folder, sample_scenario_file
from chargeplan.studies.corridor.views.network_map import network_chart
from chargeplan.studies.depot.views.day import Day
from chargeplan.studies.depot.views.figures import vehicle_timeline
from chargeplan.studies.fleet_size.views.figures import station_map
from chargeplan.studies.overstay.views.figures import timeline_chart, timeline_days
from chargeplan.studies.overstay.views.log_figures import IDLE
from chargeplan.studies.trucks.views.route_map import route_map

# In CSS pixels. The files have half as many again, which is sharp on a card of 300.
_WIDTH = 440
_HEIGHT = 220
_PIXEL_RATIO = 1.5
# A palette keeps each file small.
_COLOURS = 128
_CLEAR = "rgba(0, 0, 0, 0)"
# Frames a map on the marks that have an edge, which are its stations and stops. The scale bar is its only path.
_CROP = """svg => {
    svg.querySelectorAll("text, path").forEach(part => part.remove());
    const boxes = [...svg.querySelectorAll("circle[stroke]")].map(mark => mark.getBBox()), margin = 8;
    const left = Math.min(...boxes.map(box => box.x)) - margin, top = Math.min(...boxes.map(box => box.y)) - margin;
    const right = Math.max(...boxes.map(box => box.x + box.width)) + margin;
    const bottom = Math.max(...boxes.map(box => box.y + box.height)) + margin;
    svg.setAttribute("viewBox", `${left} ${top} ${right - left} ${bottom - top}`);
    svg.style = "width: 100vw; height: 100vh; display: block";
}"""


def drawings() -> dict[str, Map | go.Figure]:
    """Run the samples, and return the picture of each by its file's name."""
    return {
        "taxi_fleet": station_map(_sample("fleet_size")),
        "bus_depot": vehicle_timeline(Day.of(_sample("depot")), Display()).drawing,
        "depot": _depot(_sample("truck_routes")),
        "car_park": _car_park(_sample("overstay")),
        "highway": network_chart(_sample("corridor")).update_xaxes(autorange=True).update_yaxes(autorange=True),
    }


def main() -> None:
    """Write the pictures to `ui/pictures`."""
    folder = dashboard_folder() / "ui" / "pictures"
    folder.mkdir(exist_ok=True)
    pictures = drawings()
    with chromium() as browser:
        for name, drawing in pictures.items():
            page = browser.new_page(viewport={"width": _WIDTH, "height": _HEIGHT}, device_scale_factor=_PIXEL_RATIO)
            _show(page, drawing)
            picture = Image.open(io.BytesIO(page.screenshot(omit_background=True)))
            picture.quantize(_COLOURS).save(folder / f"{name}.png", optimize=True)


def _sample(study: str) -> Result:
    return chargeplan.run(chargeplan.load_scenario(sample_scenario_file(study)))


def _depot(result: Result) -> Map:
    """Draw the routes from further off, which makes their lines and dots bolder once the picture is cropped."""
    routes = route_map(result.tables["places"], result.tables["routes"], result.tables.get("ports"))
    routes.deck.initial_view_state.zoom -= 1
    return routes


def _car_park(result: Result) -> go.Figure:
    """Draw the chargers through the working hours of the day with the most swaps."""
    day = next(iter(timeline_days(result)))
    timeline = timeline_chart(result, day).update_xaxes(range=[f"{day} 06:00", f"{day} 18:30"])
    # A faded colour would turn brown on a dark page.
    return timeline.update_traces(marker_color=IDLE, selector={"name": "Idle"})


def _show(page: Page, drawing: Map | go.Figure) -> None:
    if isinstance(drawing, Map):
        page.set_content(f'<body style="margin: 0">{map_svg(drawing, Display(), "")}')
        page.locator("svg").evaluate(_CROP)
        return
    drawing.layout.annotations = ()
    drawing.update_xaxes(visible=False).update_yaxes(visible=False)
    drawing.update_layout(width=_WIDTH, height=_HEIGHT, margin=dict.fromkeys("lrtb", 0), showlegend=False)
    drawing.update_layout(paper_bgcolor=_CLEAR, plot_bgcolor=_CLEAR)
    page.set_content(f'<body style="margin: 0">{drawing.to_html(full_html=False, config={"staticPlot": True})}')
    page.locator(".trace").first.wait_for(state="attached")


if __name__ == "__main__":
    main()
