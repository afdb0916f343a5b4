"""The experiments of Valenzuela (2016)."""
