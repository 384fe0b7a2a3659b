"""Documents, formulas and tables, as text, Markdown and LaTeX."""
