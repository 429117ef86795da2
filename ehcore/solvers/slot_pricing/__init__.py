"""Proofs by putting a price on each slot, so that every transmitter chooses its slots alone."""
