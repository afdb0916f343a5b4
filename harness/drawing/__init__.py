"""Colours, the side view and a trial's figure, which the report, playback and the environments share."""
