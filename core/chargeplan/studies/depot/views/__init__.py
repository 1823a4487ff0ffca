"""A result as people see it, gathered by `presentation`.

The `headline` comes first. `figures` and `route_map` draw one `day` of the plan. Each further question has a section:
`range_section`, `charger_section`, `what_if_section` and `schedule_section`.
"""
