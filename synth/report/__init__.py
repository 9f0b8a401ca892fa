"""Figures, pages, terminal summaries and exports."""
