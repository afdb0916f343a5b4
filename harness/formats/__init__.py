"""From bytes to arrays: tables, grids and policy weights."""
