"""Disc cams: motion laws, followers, and the smallest cam."""
