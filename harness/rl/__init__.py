"""Gymnasium environments, and a trainer. See docs/rl.md."""
