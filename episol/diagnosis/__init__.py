"""The slips that authors make, and the search for those that explain a table."""
