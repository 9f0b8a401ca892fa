"""Exploration, polish, storage and workers."""
