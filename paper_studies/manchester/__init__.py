"""The experiments of Manchester and Umenberger."""
