"""A planar task as a case, and the two arguments by branch and bound, which hold only in the plane."""
