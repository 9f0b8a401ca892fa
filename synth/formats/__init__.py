"""A drawing as files to make the part from."""
