"""Checks an installation, and makes it known to GRC."""
