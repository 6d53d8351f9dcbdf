"""The faults of `--chaos`, the operator who meets them, and the judge of a run."""
