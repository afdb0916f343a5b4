"""From a profile, grid, cloud, mesh or scene to heights along one line, with notes on what was made of it."""
