"""Many solves put together: the trade-off, sweeps of named cases, and the paper's study."""
