"""OFDM bursts that carry FDPC codewords, and are decoded from soft values."""
