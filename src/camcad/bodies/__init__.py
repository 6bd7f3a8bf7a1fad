"""Solids. Start at `body`, the protocol that writers, drawings and checkers take. Z runs along the part's axis."""
