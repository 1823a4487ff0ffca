"""Metrics, tables and diagnostics, and the accounts for the business case."""
