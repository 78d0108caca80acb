"""A frozen snapshot in, a frozen and checked plan out."""
