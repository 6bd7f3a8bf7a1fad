"""What all kinds of design share. Start at `design`, the protocol; `part` is the users' handle on one part."""
