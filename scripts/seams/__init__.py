"""A search for wrong digits at the seams of the formulas. `seam_search.py` runs it."""
