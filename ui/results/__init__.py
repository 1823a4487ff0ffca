"""What is shown of any result, and what can be done with it.

`result_view` draws its figures, pictures and tables, `result_tabs` lays them out, and `heatmap_view` draws a sweep
around it. `section_views` has a tab for each of its sections, and `tariff_tab` plans it for other tariffs. `downloads`
exports it, `saved_runs` saves it, and `handoff` takes its plan to the simulation.
"""
