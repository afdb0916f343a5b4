"""Gymnasium environments, and an example of training in them. See docs/rl.md."""
