"""Readers that turn users' files into clean tables, with an account of every row that was left out.

Read from the bottom up. Imports point only downwards in this list.

- `sources` reads the files that a scenario names, `recognition` tells a file's kind, and `headers` lists its columns.
- `trips`: trip records and GPS traces.
- `charging`, `depot`, `energy`, `freight`, `network`, `places`: the other kinds of file, by subject.
- `times`: dates, times of day, durations and time zones.
- `parsing`: the raw table, its columns, numbers and units, and the rows that are dropped.
- `formats`: bytes to cells, for each file format.
- `options`: what a user can state about any file. Each subject adds its own `options`, which import no reader.
"""
