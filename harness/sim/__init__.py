"""MuJoCo scenes, motors, perturbations and the closed loop."""
