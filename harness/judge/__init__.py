"""The verdict, the metrics and the plan audit."""
