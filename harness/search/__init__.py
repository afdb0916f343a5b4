"""One trajectory optimiser through MuJoCo, with its retries. `planar` and `spatial` each give it a `Problem`."""
