"""Mathematics only: no precision policy and no input or output."""
