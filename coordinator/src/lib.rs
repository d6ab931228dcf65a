//! Accepts jobs, leases out their tasks, stores and certifies the results.
