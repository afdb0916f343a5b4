"""Compiled kinematics, dynamics, geometry and splines."""
