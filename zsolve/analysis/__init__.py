"""What follows from a solution: responses, moments, spectra, simulations and time-domain forms."""
