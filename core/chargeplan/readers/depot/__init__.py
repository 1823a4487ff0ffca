"""The work of a depot's vehicles: a table of duties, or a GTFS timetable.

- `duties` reads a table, with `duty_columns`, `duty_times` and `clocks`.
- `gtfs` picks a service day from the feed that `gtfs_feed` loads, with `gtfs_files`, `gtfs_calendar` and `gtfs_shapes`.
"""
