"""Carries a plan out over sampled delays. It judges the choice of slack, and so shares no code with it."""
