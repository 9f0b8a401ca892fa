"""The rotating-eccentric CVT, after L. Shenkman, S. Krylov and A. Lyubkin."""
