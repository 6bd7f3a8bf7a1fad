"""The editor in the browser. A job's text is its only state: every edit makes a new text, and all else follows.

Start at `session`, which holds the `document` and has `workers` run the `tasks` on it. `schema`, `segments` and
`remedies` work out what can be edited. None of those knows the page.

`server` serves the page behind the `gate`. `page` lays it out from `gallery`, `form`, `motion_panel`, `verdict_panel`,
`sweep_panel` and `build_panel`. Their widgets are NiceGUI's; templates/editor has the style and the diagram's script.
"""
