"""Driving on a town's streets, for every study that has places.

`loading` reads them for a scenario, `calibration` fits them to its trips, and `travel` gives drives and `lines`
their course. `places` sites stations. `results` adds what a result keeps of them, with its `outline` for maps.
"""
