"""Results for other people: comparisons, the HTML report and the exports.

`content.py` gathers what is shown of one result, with `assumption_tables.py` and the list in `sections.py`. Those
sections are in `tested_section.py`, `business_tables.py`, `grid_section.py` and `rollout_section.py`, and
`site_names.py` names their sites.
`comparison.py` sets runs side by side. `sweep_view.py` puts a sweep into words, and `sweep_pictures.py` draws it.
`bill_ranking.py` ranks tariffs by one load's bills, and `tariff_ranking.py` by the plans for them. `report.py` fills
`report.html` with all of these. `exports.py` writes a result's tables for other programs.
"""
