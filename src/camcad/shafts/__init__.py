"""Polygon shafts and their hubs. `joint` is the design, and `fit` judges how the two go together."""
