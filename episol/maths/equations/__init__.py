"""From text to equations, and from equations to LaTeX."""
