"""The work of a depot's vehicles: a table of `duties`, or a GTFS timetable."""
