"""What a result reports.

`log_statistics` describes the log, `metrics` and `tables` the plan and its replay, and `sensitivity` the plan at other
prices, numbers of chargers and years. `year` bills all of the log's days, and `grid` sizes the connection on
them. `diagnostics` words the warnings and notes.
"""
