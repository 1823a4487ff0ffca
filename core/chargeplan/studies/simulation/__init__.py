"""Fleet simulation: a discrete-event simulation of a shared electric fleet, with stations sited from its charging.

The method is that of Ahadi, Ketter, Collins and Daina, "Siting and Sizing of Charging Infrastructure for Shared
Autonomous Electric Fleets" (AAMAS 2021). Read in the order scenario, data, model, solve, results, check, study, views.

The equations are in `model.location_allocation`:

    (1) objective        minimise_installation_and_distance   further chargers are y − x, not y − 1; costs are daily
    (2) site capacity    limit_chargers_at_each_site
    (3) demand covered   cover_demand                         an equality, for the mean day with headroom
    (4) chargers in use  limit_allocation_to_chargers
    (5) x binary         open_each_site_once, LocationColumns.integer
    (6) y integer        LocationColumns.integer
    (7) a integer        left out: the demand is a mean, so its allocation is continuous

The rest of the paper:

    3.2.1  hexagonal zones       data.area.service_area
    3.2.1  figure 1's flowchart  model.engine.event_loop.advance
    3.2.1  vehicle assignment    model.engine.dispatch                       batch_matching is ours
    3.2.1  charging              model.engine.charging_policy                top-ups, quickest station, CC-CV are ours
    3.2.1  interrupted charging  model.engine.dispatch.interrupt_charging
    3.2.1  relocation, parking   model.engine.relocation
    3.2.2  charging demand       model.charging_demand.measure_charging_demand
    3.3    costs and limits      model.candidate_sites.location_problem      set by the scenario, not drawn at random
    4      trip generation       data.demand.TripDemand.requests
    4.1    hourly threshold      model.policy_parameters.hourly_rules
    4.1    repeated runs         solve.replications.replicate                with a warm-up and common random numbers
    4.1    iterating the two     solve.simulation_optimisation               with another test of convergence

The search for the smallest fleet (`solve.fleet_search`), stress cases, the fleet's costs and driving on streets
are not in the paper.
"""
