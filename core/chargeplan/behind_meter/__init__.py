"""Whether solar panels and a battery pay at one site: an appraisal beside a study's plan, which it does not change.

- `scenario` has the keys, and `sunshine` reads the year's solar output.
- `year` is the site's load under its tariff, as the solver takes it and as the utility bills it.
- `options` finds the best equipment, and the price at which the rest would pay. `check` walks its dispatch.
- `appraisal` adds the metrics and tables to a result.
"""
