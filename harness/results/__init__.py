"""Trial folders, plan files and statistics."""
