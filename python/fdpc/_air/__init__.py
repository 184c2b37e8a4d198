"""Runs the burst modem on a radio or on samples, and sums up what it heard."""
