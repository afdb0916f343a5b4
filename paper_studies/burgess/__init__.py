"""The experiments of Burgess (2023)."""
