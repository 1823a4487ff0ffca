"""The cheapest additions with which a plan meets its targets when it is played.

It is a search on common random numbers in two phases. Greedy marginal allocation adds whatever closes most of the
shortfall for its cost, until the targets are met. A pattern search then takes away, adds and exchanges while the total
cost falls. The result is a local optimum, and no bound comes with it.
"""

import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from chargeplan.domain.arrays import Floats, Ints, largest_remainders

Resource = Literal["vehicles", "chargers", "kw"]
_RESOURCES: tuple[Resource, ...] = get_args(Resource)
# The first step in each resource, as a share of what the plan has. It doubles while that resource is chosen.
_FIRST_STEP: dict[Resource, float] = {"vehicles": 0.03, "chargers": 0.2, "kw": 0.2}
# The pattern search ends at steps of this share, below which a trial's noise outweighs the saving.
_LAST_STEP: dict[Resource, float] = {"vehicles": 0.006, "chargers": 0.04, "kw": 0.08}
# Effort is counted in trials and not in seconds, so that every machine gives one answer.
_MAX_GROWING_TRIALS, _MAX_IMPROVING_TRIALS, _MAX_KW_TRIALS = 40, 14, 3
# Growing is given up after so many rounds in a row in which nothing helped, each with twice the steps.
_MAX_IDLE_ROUNDS = 3
# A step must close this much of the shortfall, or all of it, to count as more than noise.
_MIN_GAIN = 0.03
# A step that closes this share of the shortfall is repeated without trying the others.
_CLEAR_GAIN_SHARE = 0.3
# Plans that miss the riders' targets serve about alike if their shortfalls are this close.
_SAME_SERVICE = 0.15
# A lean plan keeps its chargers about this busy.
_LEAN_BUSY_SHARE = 0.6
# An addition must save this share of the total cost to count as more than noise.
_MIN_SAVING = 0.003
# Chargers that are occupied for less of the time are not short.
_BUSY_SHARE = 0.4


@dataclass(frozen=True)
class Capacity:
    """What a plan has."""

    vehicles: int
    chargers: Ints
    """By station."""
    limit_kw: Floats
    """By site."""
    peak_kw: float = np.inf
    """The limit for all sites together. The search leaves it as it is."""

    def total(self, resource: Resource) -> float:
        """Return how much it has of a resource."""
        return float({"vehicles": self.vehicles, "chargers": self.chargers.sum(), "kw": self.limit_kw.sum()}[resource])

    @property
    def key(self) -> Hashable:
        """Equal for equal capacities."""
        return self.vehicles, self.chargers.tobytes(), self.limit_kw.tobytes(), self.peak_kw


@dataclass(frozen=True)
class Trial:
    """How a capacity did when it was played."""

    capacity: Capacity
    rider_shortfall: float
    """The sum of log(played / allowed) over the riders' targets that are missed."""
    charging_shortfall: float
    """The same for the queue and for batteries that drain."""
    cost_per_day: float
    figures: Mapping[str, float]
    """For the record. The search does not use them."""
    occupied: Floats
    """By station, the mean number of vehicles on its chargers or in its queue."""
    slowed_h: Floats
    """By site, the time on chargers that its limit added."""

    @property
    def shortfall(self) -> float:
        """It is 0 if the plan holds."""
        return self.rider_shortfall + self.charging_shortfall


@dataclass(frozen=True, kw_only=True)
class CapacitySpace:
    """The capacities that may be chosen, and the steps between them."""

    least: Capacity
    most: Capacity
    site: Ints
    """By station."""
    charger_kw: Floats
    """By station, what a vehicle draws there."""
    cost_per_day: Callable[[Capacity], float]
    """Of owning it."""

    def installed_kw(self, chargers: Ints) -> Floats:
        """Return by site what all its chargers draw together."""
        return np.bincount(self.site, chargers * self.charger_kw, len(self.least.limit_kw)).astype(float)

    def within_bounds(self, capacity: Capacity) -> Capacity:
        """Return the nearest capacity that is allowed, in whole kW. A limit above the installed power is of no use."""
        chargers = np.clip(capacity.chargers, self.least.chargers, self.most.chargers)
        useful_kw = np.ceil(np.minimum(capacity.limit_kw, self.installed_kw(chargers)).round(6))
        return Capacity(
            int(np.clip(capacity.vehicles, self.least.vehicles, self.most.vehicles)),
            chargers,
            np.clip(useful_kw, self.least.limit_kw, self.most.limit_kw),
            min(capacity.peak_kw, self.most.peak_kw),
        )

    def part_of(self, whole: Capacity, share: float) -> Capacity:
        """Return about this share of a capacity, with its chargers spread in the same proportions."""
        chargers = largest_remainders(max(round(share * whole.total("chargers")), 1), whole.chargers.astype(float))
        chargers = np.maximum(chargers, self.least.chargers)
        powered = self.installed_kw(chargers) / self.installed_kw(whole.chargers)
        return self.within_bounds(Capacity(round(share * whole.vehicles), chargers, whole.limit_kw * powered))

    def stepped(self, capacity: Capacity, trial: Trial, resource: Resource, share: float) -> Capacity:
        """Add this share of a resource where the trial lacked it most, or take it away where it was least used."""
        amount = int(np.copysign(max(round(abs(share) * capacity.total(resource)), 1), share))
        if resource == "vehicles":
            return self.within_bounds(replace(capacity, vehicles=capacity.vehicles + amount))
        if resource == "chargers":
            return self._with_chargers(capacity, trial, amount)
        if amount > 0:
            room_kw = np.minimum(self.installed_kw(capacity.chargers), self.most.limit_kw) - capacity.limit_kw
            weights = trial.slowed_h * (room_kw > 0)
        else:
            weights = capacity.limit_kw - self.least.limit_kw
        added_kw = amount * weights / (weights.sum() or 1)
        return self.within_bounds(replace(capacity, limit_kw=capacity.limit_kw + added_kw.round()))

    def _with_chargers(self, capacity: Capacity, trial: Trial, amount: int) -> Capacity:
        """Apportion chargers by the highest averages of their use. A new one brings its share of its site's limit."""
        chargers = capacity.chargers.copy()
        # A station that is not built yet counts as one of mean use.
        use = np.where(chargers > 0, trial.occupied, trial.occupied.sum() / chargers.sum())
        for _ in range(abs(amount)):
            if amount > 0:
                merit = np.where(chargers < self.most.chargers, use / (chargers + 0.5), -np.inf)
            else:
                can_spare = (chargers > self.least.chargers) & (chargers.sum() > 1)
                merit = np.where(can_spare, -use / (chargers - 0.5), -np.inf)
            if merit.max() > -np.inf:
                chargers[merit.argmax()] += np.sign(amount)
        before_kw, after_kw = self.installed_kw(capacity.chargers), self.installed_kw(chargers)
        powered = np.divide(capacity.limit_kw, before_kw, out=np.ones(len(before_kw)), where=before_kw > 0)
        return self.within_bounds(
            replace(capacity, chargers=chargers, limit_kw=np.maximum(after_kw, before_kw) * powered)
        )


class HoldSearch:
    """Searches with a function that plays a capacity, always on the same days."""

    def __init__(self, space: CapacitySpace, play: Callable[[Capacity], Trial], deadline: float) -> None:
        self._space, self._play, self._deadline = space, play, deadline
        self._trials: dict[Hashable, Trial] = {}
        self._last_trial = 0

    @property
    def trials(self) -> list[Trial]:
        """All that were played, in order."""
        return list(self._trials.values())

    @property
    def is_late(self) -> bool:
        """Whether the time limit has passed."""
        return time.perf_counter() > self._deadline

    def grow(self, start: Capacity, step_scale: float = 1.0) -> Trial:
        """Add to a capacity until it holds, or else for as long as that helps."""
        best, idle_rounds = self._try(self._space.within_bounds(start)), 0
        steps = {resource: step_scale * share for resource, share in _FIRST_STEP.items()}
        order, last_trial = list(_RESOURCES), len(self._trials) + _MAX_GROWING_TRIALS
        while best.shortfall and idle_rounds < _MAX_IDLE_ROUNDS and len(self._trials) < last_trial and not self.is_late:
            if gains := self._gains(best, steps, order):
                chosen = max(gains, key=lambda resource: gains[resource][0])
                # The step doubles while much of the shortfall is left.
                steps[chosen] *= 2 if gains[chosen][1].shortfall > 0.5 * best.shortfall else 1
                best, idle_rounds = gains[chosen][1], 0
                order.sort(key=lambda resource: resource != chosen)
                continue
            steps, idle_rounds = {resource: 2 * share for resource, share in steps.items()}, idle_rounds + 1
            # One resource may be of no use without another.
            together = best.capacity
            for resource in _RESOURCES:
                together = self._space.stepped(together, best, resource, steps[resource] / 2)
            if _helps(best, trial := self._try(together)):
                best, idle_rounds = trial, 0
        if not best.rider_shortfall:
            return best
        # Riders are still let down. Whatever was bought only to shorten the queues on the way is money lost.
        alike = [trial for trial in self.trials if trial.rider_shortfall <= best.rider_shortfall + _SAME_SERVICE]
        return min(alike, key=lambda trial: self._space.cost_per_day(trial.capacity))

    def improve(self, best: Trial) -> Trial:
        """Return the cheapest capacity near this one that is found to hold."""
        self._last_trial = len(self._trials) + _MAX_IMPROVING_TRIALS
        for resource in ("chargers", "vehicles"):
            best = self._pruned(best, resource)
        while better := self._first_better(best, self._exchanges(best)):
            best = better
        # Power is cheap, and what was spare of it has let the others fall. So it comes last, with trials of its own.
        self._last_trial = len(self._trials) + _MAX_KW_TRIALS
        return self._pruned(best, "kw")

    def _pruned(self, best: Trial, resource: Resource) -> Trial:
        """Take away steps of a resource while that is better, and halve the step whenever it is not."""
        space, last_share = self._space, _LAST_STEP[resource]
        share = max((1 - space.least.total(resource) / (best.capacity.total(resource) or 1)) / 3, last_share)
        while share >= last_share:
            better = self._first_better(best, [space.stepped(best.capacity, best, resource, -share)])
            best, share = (better, share) if better else (best, share / 2)
        return best

    def _first_better(self, best: Trial, candidates: Iterable[Capacity]) -> Trial | None:
        """Return the first candidate that holds and costs less, while trials and time are left."""
        for capacity in candidates:
            if len(self._trials) >= self._last_trial or self.is_late:
                break
            trial = self._try(capacity)
            is_larger = any(capacity.total(part) > best.capacity.total(part) for part in _RESOURCES)
            least_saving = is_larger * _MIN_SAVING * abs(best.cost_per_day)
            if not trial.shortfall and best.cost_per_day - trial.cost_per_day > least_saving:
                return trial
        return None

    def leaner(self, best: Trial) -> Trial | None:
        """If the chargers are mostly idle, return a plan with far fewer that holds and costs less, from two trials."""
        busy_share = best.occupied.sum() / best.capacity.total("chargers")
        if busy_share >= _BUSY_SHARE:
            return None
        self._last_trial, spare = len(self._trials) + 2, 1 - busy_share / _LEAN_BUSY_SHARE
        candidates = [self._space.stepped(best.capacity, best, "chargers", -share) for share in (spare, spare / 2)]
        return self._first_better(
            best, [own for own in candidates if own.total("chargers") < best.capacity.total("chargers")]
        )

    def lower_peak(self, best: Trial, candidates_kw: Iterable[float]) -> Trial:
        """Limit the fleet's peak to the first of these at which the plan still holds, and costs no more."""
        for peak_kw in candidates_kw:
            if self.is_late:
                break
            trial = self._try(replace(best.capacity, peak_kw=peak_kw))
            if not trial.shortfall and trial.cost_per_day <= best.cost_per_day + _MIN_SAVING * abs(best.cost_per_day):
                return trial
        return best

    def _exchanges(self, best: Trial) -> Iterator[Capacity]:
        """Yield more chargers for fewer vehicles or alone, and fewer chargers for more power or more vehicles."""
        space, own = self._space, best.capacity
        more = space.stepped(own, best, "chargers", _FIRST_STEP["chargers"])
        more = space.stepped(more, best, "kw", _FIRST_STEP["kw"])
        fewer = space.stepped(own, best, "chargers", -_FIRST_STEP["chargers"] / 2)
        cost = space.cost_per_day(own)
        if (per_vehicle := space.cost_per_day(replace(own, vehicles=own.vehicles + 1)) - cost) <= 0:
            return

        def paid_in_vehicles(other: Capacity, rate: float) -> Capacity:
            change = np.floor(rate * (cost - space.cost_per_day(other)) / per_vehicle)
            return space.within_bounds(replace(other, vehicles=own.vehicles + int(change)))

        # The rates leave a saving either way.
        if own.vehicles > space.least.vehicles:
            yield paid_in_vehicles(more, 1.5)
        # More chargers alone pay by moving energy to cheaper hours, so only where they are short.
        if best.occupied.sum() > _BUSY_SHARE * own.total("chargers"):
            yield space.stepped(own, best, "chargers", _FIRST_STEP["chargers"] / 2)
        if fewer.total("chargers") < own.total("chargers"):
            if best.slowed_h.any():
                yield space.stepped(fewer, best, "kw", _FIRST_STEP["kw"])
            yield paid_in_vehicles(fewer, 0.5)

    def _gains(
        self, best: Trial, steps: dict[Resource, float], order: list[Resource]
    ) -> dict[Resource, tuple[float, Trial]]:
        """Try a step in each resource. For those that help, return the shortfall closed for its cost, and the trial."""
        gains, space = {}, self._space
        for resource in order:
            if resource == "vehicles" and not best.rider_shortfall:
                continue
            trial = self._try(space.stepped(best.capacity, best, resource, steps[resource]))
            if _helps(best, trial):
                gain = best.shortfall - trial.shortfall
                added_cost = space.cost_per_day(trial.capacity) - space.cost_per_day(best.capacity)
                gains[resource] = gain / max(added_cost, 1e-9), trial
                if gain >= _CLEAR_GAIN_SHARE * best.shortfall and len(self._trials) > len(_RESOURCES):
                    break
        return gains

    def _try(self, capacity: Capacity) -> Trial:
        if capacity.key not in self._trials:
            self._trials[capacity.key] = self._play(capacity)
        return self._trials[capacity.key]


def _helps(before: Trial, after: Trial) -> bool:
    return before.shortfall - after.shortfall >= min(_MIN_GAIN, before.shortfall)
