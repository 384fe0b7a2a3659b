"""Tests of the restrictions against the unrestricted reduced form."""
