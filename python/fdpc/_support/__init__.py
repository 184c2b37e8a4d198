"""Plumbing that the API and the commands share."""
