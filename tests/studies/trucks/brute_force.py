"""Tiny games, and every route, plan and leader's decision in them, without labels, bounds or a solver."""

import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd

from chargeplan.runs.scenarios.files import changed
from chargeplan.studies.trucks.scenario import smallest_game
from tests.support import written

HOURS = 6
SPEED = 60
MAX_CHARGERS = 2
# Money is for one day, which makes the year.
ONE_DAY = {"finance.working_days": 1, "finance.discount_rate": 0, "finance.station_life_years": 1}
ONE_DAY |= {"finance.vehicle_life_years": 1, "charger.efficiency": 1, "travel.speed_kmh": SPEED, "time.step_min": 60}


def tiny_game(seed):
    """On a coarse grid and with round prices, so that ties are common."""
    random = np.random.default_rng(seed)
    spots = (20 * random.permutation([(x, y) for x in range(-1, 3) for y in (-1, 0, 1) if x or y])).tolist()
    return {
        "customers": [
            {"at": at, "load": int(random.integers(1, 3)), "ready": (ready := int(random.integers(3)))}
            | {"due": ready + int(random.integers(2, 4)), "operator": "AB"[number % 2] if seed % 4 == 0 else "A"}
            for number, at in enumerate(spots[:4])
        ],
        "sites": [
            {"at": at, "kw": int(random.choice([30, 50])), "cost": int(random.choice([1, 6]))} for at in spots[4:6]
        ],
        "trucks": [
            {"kwh": 60, "payload": 3, "cost": 20},
            {"kwh": int(random.choice([80, 100])), "payload": 4, "cost": 60},
        ],
        "prices": random.choice([0.1, 0.2], 24).tolist() if seed % 2 else [0.1] * 24,
        "depot_price": float(random.choice([0, 0.1, 0.25])),
        "per_km": float(random.choice([0, 0.2])),
        "full": seed % 3 == 0,
        "fee": float(random.choice([0.1, 0.3])),
    }


def scenario_of(game, folder, changes=None):
    rows = [("Depot", 0, 0, 0, 0, HOURS, "")]
    rows += [
        (f"c{n}", *c["at"], c["load"], c["ready"], c["due"], c["operator"]) for n, c in enumerate(game["customers"])
    ]
    customers = pd.DataFrame(rows, columns=["id", "x_km", "y_km", "demand", "ready_h", "due_h", "operator"])
    rows = [(f"s{number}", *site["at"], site["kw"], site["cost"], 1000) for number, site in enumerate(game["sites"])]
    sites = pd.DataFrame(rows, columns=["id", "x_km", "y_km", "kw", "port_price", "available_kw"])
    vehicles = [
        {
            "battery_kwh": t["kwh"],
            "capacity_kg": t["payload"],
            "price": t["cost"],
            "kwh_per_km": 1,
            "cost_per_km": game["per_km"],
        }
        for t in game["trucks"]
    ]
    keys = {
        "inputs.customers": str(written(customers, folder / "customers.csv")),
        "inputs.sites": str(written(sites, folder / "sites.csv")),
        "vehicles": vehicles,
        "tariff.price_per_kwh": game["prices"],
        "routing.depot_price_per_kwh": game["depot_price"],
        "routing.recharge": "full" if game["full"] else "partial",
        "provider.fee_per_kwh": game["fee"],
        "provider.max_ports": MAX_CHARGERS,
    }
    return changed(smallest_game(), ONE_DAY | keys | (changes or {}))


def all_routes(game):
    """By the customers served: the chargers held, the cost without the fee, and the kWh bought."""
    routes = {}

    def go(truck, at, time, kwh, served, held, cost, bought):
        def drive(to):
            km = game.get("km", math.dist)(at, to)
            return time + km / SPEED, kwh - km, cost + km * game["per_km"]

        back, left, spent = drive((0, 0))
        if served and back <= HOURS + 1e-9 and left >= -1e-9:
            spent += (truck["kwh"] - left) * game["depot_price"]
            routes.setdefault(served, set()).add((held, round(spent, 9), round(bought, 9)))
        for number, customer in enumerate(game["customers"]):
            arrival, left, spent = drive(customer["at"])
            along = [game["customers"][other] for other in (*served, number)]
            fits = sum(c["load"] for c in along) <= truck["payload"] and len({c["operator"] for c in along}) == 1
            if number not in served and fits and arrival <= customer["due"] + 1e-9 and left >= -1e-9:
                go(truck, customer["at"], max(arrival, customer["ready"]), left, served | {number}, held, spent, bought)
        for number, site in enumerate(game["sites"]):
            arrival, left, spent = drive(site["at"])
            for first in range(math.ceil(arrival - 1e-9), HOURS) if left >= -1e-9 and site["at"] != at else ():
                now, paid, slots = left, spent, held
                for hour in range(first, HOURS):
                    if (gain := min(site["kw"], truck["kwh"] - now)) < 1e-9:
                        break
                    now, paid, slots = now + gain, paid + gain * game["prices"][hour], slots | {(number, hour)}
                    if not game["full"] or now > truck["kwh"] - 1e-9:
                        go(truck, site["at"], hour + 1, now, served, slots, paid, bought + now - left)

    for truck in game["trucks"]:
        go(truck, (0, 0), 0, truck["kwh"], frozenset(), frozenset(), truck["cost"], 0)
    return {
        served: [one for one in ways if not any(is_dominated(one, other) for other in ways)]
        for served, ways in routes.items()
    }


def is_dominated(one, other):
    """It holds more chargers, costs more and buys more. Without this, even a tiny game has millions of plans."""
    return one != other and one[0] >= other[0] and one[1] >= other[1] and one[2] >= other[2]


def all_plans(game):
    """The chargers needed by site, the cost without the fee, and the kWh bought.

    The cost includes the game's `peaks`: each is some hours, and a price for each kW of the ports in use in them.
    """
    routes, plans = all_routes(game), set()

    def cover(left, held, cost, bought):
        if not left:
            chargers = tuple(max((n for (at, _), n in held.items() if at == site), default=0) for site in range(2))
            for hours, per_kw in game.get("peaks", ()):
                for at, site in enumerate(game["sites"]):
                    cost += per_kw * site["kw"] * max(held[at, hour] for hour in hours)
            plans.add((chargers, round(cost, 7), round(bought, 7)))
        for served in routes:
            if left and served <= left and min(left) in served:
                for slots, route_cost, kwh in routes[served]:
                    if all(held[slot] < MAX_CHARGERS for slot in slots):
                        cover(left - served, held + Counter(slots), cost + route_cost, bought + kwh)

    cover(frozenset(range(len(game["customers"]))), Counter(), 0, 0)
    return plans


def by_decision(game, plans, fee, pick=max):
    """The provider's and the operator's cost for each build that has a plan."""
    outcomes = {}
    for build in itertools.product(range(MAX_CHARGERS + 1), repeat=2):
        if fitting := [(cost + fee * kwh, kwh) for chargers, cost, kwh in plans if all(np.less_equal(chargers, build))]:
            least = min(fitting)[0]
            kwh = pick(kwh for cost, kwh in fitting if cost <= least + 1e-6)
            outcomes[build] = np.dot(build, [site["cost"] for site in game["sites"]]) - fee * kwh, least
    return outcomes
