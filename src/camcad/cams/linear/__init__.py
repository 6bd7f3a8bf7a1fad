"""The linear cam. Start at `cam`; `geometry` has the follower on the bar."""
