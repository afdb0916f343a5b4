"""Tables of numbers, as people and spreadsheets really save them."""
