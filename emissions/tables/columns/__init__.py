"""Step 2: which column is which. `matching` decides, `joining` completes, and `unread` tells of the rest."""
