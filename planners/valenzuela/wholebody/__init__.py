"""Centroidal dynamics with full kinematics (Valenzuela 2016, chapter 5). Section and equation numbers are his."""
