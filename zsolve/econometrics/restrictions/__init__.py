"""What rational expectations impose on a reduced form."""
