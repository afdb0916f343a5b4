"""Contact sampling and the motion over it (Burgess 2023), for the decoupled and the rehearsed planner."""
