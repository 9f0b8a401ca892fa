"""Study files and tables in, a checked problem out."""
