"""The two-way link. `station` and the modules below it have no threads, clock or GNU Radio."""
