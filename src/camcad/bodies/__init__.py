"""The solids that designs make. Z runs along the part's axis, and the plan is the view from above.

Start at `body`, the protocol that writers, drawings and checkers take. Then read `feature` and `plate`: a plate is made
of features, each a contour swept along Z. `bar` is a plate with no axis, which may have a `slot`. `barrel` is a round
plate with the flanks of `track` cut round it.

`carved` is the body of a globoidal cam or a barrel indexer. Read `turret` first, for the rollers; then `rims` and
`carving`, for the grooves that they leave.

`clearances` refuses features that break into each other. `faces` and `overlap` turn features into faces. `views`,
`barrel_views`, `carved_views`, `section` and `keyway` give what a dimensioned drawing shows.
"""
