"""A solution in what an econometrician sees: expectations and reduced forms."""
