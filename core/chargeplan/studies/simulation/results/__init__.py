"""What the replications show: the `loads`, `costs` and `metrics` of each; `tables`, `accounts` and `diagnostics`."""
