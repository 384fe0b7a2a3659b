"""Text, notebook output, LaTeX and plots. Nothing here solves anything."""
