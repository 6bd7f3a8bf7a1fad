"""Several disc cams on one shaft.

Start at `shaft`, which holds the design. `members` has the cams with their names and places, `timing` the view of
their motions, and `tool_path` the point that two of them drive together.
"""
