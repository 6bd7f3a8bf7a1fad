"""Planning a program that mills a barrel cam on four axes.

Start at `plan`, which orders the passes. `milling` holds the part and its depths, and `layout` checks the job and
chooses the cutters. `paths` has the cutter's paths round the barrel, and `passes` turns them into blocks.
`open_passes` does that for the open grooves of a barrel indexer.
"""
