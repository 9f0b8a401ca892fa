"""What is asked of a design once it is found: checks, sensitivities, tolerances."""
