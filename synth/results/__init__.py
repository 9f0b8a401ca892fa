"""The result format, and the folder that holds a result."""
