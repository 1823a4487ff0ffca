"""The theme, and the map, curve and heatmap builders.

For maps, read `map_view` (the opening view), `labels`, `maps` (the layers), `glyphs`, `basemap` (tiles),
`street_map` (a result's own streets) and `map_svg`.
`business_case` has the words and charts that every study shares for its own.
`presentation` is how a study shows a result, and `sections` how a part that any study may have is shown.
`tested_plan` extends a planner's presentation to a plan that was made to hold.
"""
