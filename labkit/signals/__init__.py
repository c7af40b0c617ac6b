"""Seeded simulations, real recordings and users' files."""
