"""Models, series and solvers. Nothing here knows of printed numbers."""
