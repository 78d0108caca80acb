"""From a relaxation to a whole-number plan, and improvements to that plan."""
