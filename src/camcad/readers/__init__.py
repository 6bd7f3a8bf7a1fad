"""Readers of users' measured files. `rows` splits a file, `columns` finds its numbers, and `probed` fits a wall."""
