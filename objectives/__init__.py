"""The mechanisms that ship with mechsynth: one package each, found through entry points."""
