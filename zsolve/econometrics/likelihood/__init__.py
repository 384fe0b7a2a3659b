"""The density of a sample at one draw of the parameters."""
