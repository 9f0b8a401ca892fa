"""The structure of planar chains: mobility, redundant constraints and Assur groups."""
