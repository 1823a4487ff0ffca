"""Making a planner's optimum hold when it is played live. This is where a planner and the simulation meet.

In reading order:

    site_plans   the plan's load and limits for each of the simulation's sites
    handoff      a plan as a scenario for the simulation
    player       plays any capacity between the optimum and its limits, and prices it
    fuel_fleet   the fleet on fuel that gives the same service
    diagnostics  a tested plan's warnings and notes
    outcome      its metrics, tables and accounts
    stages       the stages of its roll-out
    making_hold  all of these in order: the search, and the test on unseen days
"""
