"""The barrel cam. Start at `cam`; `geometry` has the roller on the cylinder."""
