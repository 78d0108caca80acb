"""Says in plain words what a plan means: what goes wrong and why, what was passed over, what is held ahead."""
