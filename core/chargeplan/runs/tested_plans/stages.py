"""The stages of a city fleet's roll-out. Each is a part of the whole plan, played beside the vehicles still on fuel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chargeplan.business.rollout import Stage
from chargeplan.runs.tested_plans.outcome import HeldPlan, accounts_of, grid_of
from chargeplan.runs.tested_plans.player import Player
from chargeplan.studies.simulation.solve.holding import Capacity, CapacitySpace

HoldPart = Callable[[CapacitySpace, Capacity, float, int], HeldPlan]
"""Makes a part hold, given its space, where to start, its share of the trips and the vehicles on fuel."""


class Stages:
    """Gives the stages that `with_rollout` asks for."""

    def __init__(self, player: Player, whole: HeldPlan, hold: HoldPart) -> None:
        self._player, self._whole, self._hold = player, whole, hold
        self._given: list[tuple[Stage, Capacity]] = []

    def stage_for(self, share: float, built: Stage | None) -> Stage:
        """Return the stage for this share of the trips that keeps all that is built."""
        player, held, grid = self._player, self._whole, grid_of(self._player, self._whole)
        accounts = whole = accounts_of(player, held, grid)
        if share < 1:
            connection_kw = grid.set_index("station_id")["connection_kw"][player.sites.ids].to_numpy()
            most = replace(held.capacity, limit_kw=connection_kw)
            nothing = Capacity(1, player.handoff.existing_chargers, np.zeros(len(connection_kw)))
            least = next((capacity for stage, capacity in self._given if stage is built), nothing)
            # With fewer, the electric vehicles would not do their share.
            least = replace(least, vehicles=max(least.vehicles, round(share * most.vehicles)))
            space, displaced = replace(player.space, least=least, most=most), round(share * whole.fuel_vehicles)
            held = self._hold(space, space.part_of(most, share), share, round(whole.fuel_vehicles) - displaced)
            grid, fuel_km = grid_of(player, held), whole.fuel_km * held.ordinary.electric_share("rides_by_type")
            accounts = replace(accounts_of(player, held, grid), fuel_vehicles=displaced, fuel_km=fuel_km)
        new_chargers = np.bincount(player.space.site, held.capacity.chargers - player.handoff.existing_chargers)
        sites = grid[["station_id"]].assign(
            chargers=grid["station_id"].map(dict(zip(player.sites.ids, new_chargers.astype(int), strict=True))),
            connection_kw=grid["upgrade_kw"],
        )
        self._given.append((Stage(share, accounts, sites, held.holds), held.capacity))
        return self._given[-1][0]
