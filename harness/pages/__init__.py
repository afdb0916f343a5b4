"""HTML pages: the style and the player that they all share, and the page of a batch of trajectories."""
