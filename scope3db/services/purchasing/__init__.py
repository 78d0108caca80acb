"""A buyer's daily round: the purchase lines as the ledger has them now, and what can be done to them."""
