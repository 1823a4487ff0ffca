"""Station siting: the cheapest fleet and chargers, planned together zone by zone.

The model is that of Luke, Salazar, Rajagopal and Pavone (2021), "Joint Optimization of Autonomous Electric Vehicle
Fleet Operations and Charging Station Siting". Read `scenario`, `data`, `model`, `solve`, `results`, `check`, `study`
and `views` in that order. Names below are in `model`, unless they begin with `solve`:

    II a        expanded graph           expanded_graph.possible_moves; times by hour only on streets, in timed_routes
    II b        travel requests          problem.SitingProblem.demand
    II c        rebalancing flow         operation.FleetOperation.deadhead
    (1)         peak load                electricity.ZonePower.peak_kw
    (2), (3k)   charger capacity         charger_capacity.limit_charging_to_chargers; nested among equal efficiencies
    (3)         the whole programme      linear_program.build_model
    (3a)        energy cost              electricity.add_energy_purchases; on the grid side, with a carbon price
    (3b), (3j)  demand charge            electricity.add_demand_charge; a peak for each demand period
    (3c), (3d)  distance and fleet cost  vehicle_flows.add_vehicle_flows
    (3e)        charger cost             charger_capacity.add_new_chargers
    (3f)        fleet size               vehicle_flows.limit_fleet_size; substituted, so it has no column
    (3g)        serving the demand       vehicle_flows.serve_demand; "at least", so that deadheads may share a route
    (3h), (3i)  conservation, periodic   vehicle_flows.conserve_flow_by_level
    III B       the two experiments      solve.comparisons

The paper's programme, with flows by charge level, is called *layered* here. The *pooled* one aggregates the levels.
Not in the paper are mixed fleets, grid limits, budgets, solar panels, storage, vehicle to grid, unserved trips, the
pooled relaxation, and integer vehicles and chargers (`solve.integer`).
"""
