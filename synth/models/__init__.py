"""Pure mechanics on NumPy arrays: no files, no Optuna, no plotting. Angles are in radians."""
