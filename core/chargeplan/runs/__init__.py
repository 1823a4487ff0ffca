"""Running studies, and all that is done with their results. Imports point only downwards in this list.

- `jobs`: the dashboard's work in the background.
- `projects`: saved runs, and the file in which they travel.
- `reports`: comparisons, the HTML report and the exports.
- `sweeps`, `bill`, `new_scenario`: many runs of one scenario, the bill of a load, and a folder to start from.
- `workers`, `storage`, `imports`: worker processes, results as files, and the kinds of input file.
- `running`: the one way to run a study.
- `tested_plans`: a plan as a scenario for the simulation, and making it hold there.
- `scenarios`: scenarios as TOML.
- `registry`, `samples`, `formats`: the studies, the shipped samples, and the versions of stored files.
"""
