"""The experiments of Fernbach et al. (2017)."""
