"""The method in exact arithmetic, one step a module."""
