"""What can be told of any robot from its geometry alone: its legs, its feet, its facing and how it stands."""
