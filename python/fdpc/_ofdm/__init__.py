"""FDPC with soft decisions inside GNU Radio's OFDM blocks."""
