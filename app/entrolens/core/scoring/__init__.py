"""How good a mask is: against a true mask, or as a copy of the image."""
