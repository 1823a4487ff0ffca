"""The paper's two models, and what passes between them.

The discrete-event simulation (section 3.2):

    system               a fleet with its stations, on ordinary days or under stress
    policy_parameters    the thresholds and targets that the policies follow
    street_graph         the streets, as the engine reads them
    initial_state        the state from which a run starts
    engine/              the event loop and the policies

The mixed-integer programme that sites and sizes stations (section 3.3):

    charging_demand      its demand, measured in a run
    candidate_sites      its costs, distances and limits
    location_allocation  equations (1) to (7)
"""
