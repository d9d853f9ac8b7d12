"""Takes a suite to its tables: what is still to do, where it runs, and what is kept."""
