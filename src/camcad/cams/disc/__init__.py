"""The disc cam. Start at `cam`."""
