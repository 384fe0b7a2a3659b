"""Theory that builds on the solver: prediction, information, equivalence and policy."""
