"""Finds a signal in a band, and brings it to the receiver."""
