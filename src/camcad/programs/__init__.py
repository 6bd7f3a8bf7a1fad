"""The steps from the keys of [mill], [grind] and [probe] to a part's NC programs.

Start at `routes`, which says how each kind of body is machined. A `Process`, in `process`, joins a planner of
`camcad.machining` to a post and a checker. `milling`, `barrel`, `grinding` (with `grind`) and `probing` each set one
up. They share `common`, `cutting_data`, `controls`, `tools`, `correction` and `sheets`. `plate_processes` shares a
plate's walls out among its programs, `hardening` adds the notes of that route, and `places` words messages for its
table. `matching` finds the process for a program that is to be verified, and `keys` holds the tables. The planners are
imported only where a job needs them.
"""
