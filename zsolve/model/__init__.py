"""Models: equations, driving processes and calibrations."""
