"""Cams: motion laws and programs, followers, contours, sizing, synthesis and loads."""
