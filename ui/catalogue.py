"""The studies as the home page and the menu show them."""

from dataclasses import dataclass

from chargeplan.runs.registry import STUDIES


@dataclass(frozen=True)
class Situation:
    """What a visitor may be planning: a card on the home page, and a menu."""

    name: str
    """Also that of its picture in `pictures/`."""
    title: str
    menu: str
    picture: str
    """What the picture shows, for screen readers."""
    answer: str


@dataclass(frozen=True)
class StudyEntry:
    """A study's place in the menu and on the home page."""

    name: str
    """The study's name, which is also its page's file name and URL path."""
    situation: str
    icon: str
    """The name of a Material icon."""
    question: str

    @property
    def title(self) -> str:
        """The study's name as users see it."""
        return STUDIES[self.name].presentation.title


SITUATIONS = (
    Situation(
        "taxi_fleet",
        "A taxi fleet",
        "City fleets",
        "A city's pickups, with the charging stations planned among them",
        "From a day of trips: the vehicles, the stations and the cost.",
    ),
    Situation(
        "bus_depot",
        "A depot",
        "Depots",
        "A day of each bus: its duties, and its charging between them and at night",
        "From a timetable or shifts: buses or vans, chargers and the bill.",
    ),
    Situation(
        "depot",
        "Deliveries",
        "Trucks",
        "Three trucks' routes from a depot, past customers and charging stations",
        "From a list of customers: the trucks, their routes and stops.",
    ),
    Situation(
        "car_park",
        "A car park",
        "Stations",
        "A day at each charger: cars charging, standing idle and being swapped",
        "From a charging log: the chargers, and what to charge drivers.",
    ),
    Situation(
        "highway",
        "A highway",
        "Highways",
        "A highway network, with roads sized by traffic and stations by chargers",
        "From roads and demand: the fleet and its fast chargers.",
    ),
)
CATALOGUE = (
    StudyEntry("fleet_size", "taxi_fleet", "local_taxi", "How many vehicles and chargers, where, and at what cost?"),
    StudyEntry("siting", "taxi_fleet", "ev_station", "Which mix of fleet and chargers, zone by zone, costs least?"),
    StudyEntry("simulation", "taxi_fleet", "casino", "How does a plan hold up in an ordinary, random week?"),
    StudyEntry(
        "vehicle_schedule", "taxi_fleet", "schedule", "Would this taxi work as an EV, and when should it charge?"
    ),
    StudyEntry(
        "depot", "bus_depot", "directions_bus", "Which duties can be electric, on which chargers, and does it pay?"
    ),
    StudyEntry("truck_routes", "depot", "alt_route", "Which trucks, routes and charging stops cost an operator least?"),
    StudyEntry(
        "truck_game",
        "depot",
        "local_shipping",
        "Where should a charging provider build when the fleet operator answers in its own interest?",
    ),
    StudyEntry("overstay", "car_park", "swap_horiz", "How few chargers will do if full cars give up their plug?"),
    StudyEntry("pricing", "car_park", "sell", "Which prices should each arriving driver see, and what do they earn?"),
    StudyEntry("corridor", "highway", "route", "How many vehicles and fast chargers does a highway network need?"),
)
STUDY_TITLES = {entry.name: entry.title for entry in CATALOGUE}
