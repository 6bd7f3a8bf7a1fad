"""The disc and the ring of a cycloidal reducer. Start at `disc`, the design; `gearing` has its geometry."""
