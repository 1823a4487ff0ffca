"""A result's parts: `loads`, `bill`, `grid`, `tables`, `game_tables`, `metrics`, `accounts`, `diagnostics`."""
