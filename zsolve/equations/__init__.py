"""The grammar of equations, and their linear forms."""
