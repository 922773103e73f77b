"""Drivers, the titration engine and the simulated bench."""
