"""Cams. Start at `design`, which all kinds share, and then read one kind: `disc`, `internal`, `linear` or `barrel`.

`camshaft` and `electronic` are designs too. `motions`, `kinematics` and `contours` hold the mathematics, `dynamics` the
loads, `measured` the copying of a cam, and `keys` the tables that describe one.
"""
