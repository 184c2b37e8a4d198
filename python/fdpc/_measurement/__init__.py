"""Error rates measured on received bursts of the test pattern."""
