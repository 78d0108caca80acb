"""Use cases, each one function and one transaction, and the rules that they apply. Import from the modules."""
