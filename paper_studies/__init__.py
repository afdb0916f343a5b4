"""The papers' own experiments, one folder a paper. They use the harness and the planners, and nothing uses them."""
