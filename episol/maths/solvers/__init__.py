"""Following a solution in fixed or adaptive steps, and the table of all methods."""
