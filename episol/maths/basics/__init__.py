"""Numbers as users give them, and arithmetic in floats, fractions, many digits or symbols."""
