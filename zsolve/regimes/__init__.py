"""Which calibrations give which verdict: as inequalities, and over grids."""
