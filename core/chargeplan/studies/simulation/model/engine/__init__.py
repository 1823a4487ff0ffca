"""The discrete-event simulation of the fleet (Ahadi et al., section 3.2.1 and figure 1), compiled with numba.

The mechanism, in reading order:

    state            the records of vehicles, requests, stations and zones, and the log of legs
    event_list       the future event list
    event_loop       next-event time advance, and what each kind of event does
    transitions      deadhead travel, and a vehicle's change from one state to the next
    street_travel    deadheads on streets, and where a vehicle is on its path
    station_queues   first-in, first-out queues for chargers
    load_management  sharing a site's power under its limit, and the wait to expect at a station
    charging_curve   constant-current, constant-voltage (CC-CV) charging

The policies:

    dispatch         first come, first served; the interruption of charging for a rider
    batch_matching   batched dispatch, as an assignment problem
    charging_policy  when to charge, and at which station
    managed_charging the same, following a plan's load by hour and site
    relocation       where an idle vehicle moves, cruises or parks

The engine draws no random numbers and breaks ties by id, so a run follows from its initial state alone. It imports
nothing else of the study, since an edit to anything that it imports would compile it again.

A call copies the whole state's array headers. So a frequent step that has one caller is inlined, however long it is.
"""
