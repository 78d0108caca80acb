"""Supply chain planning under uncertainty for make-to-order manufacturers."""
