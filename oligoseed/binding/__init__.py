"""How two sequences bind: criteria, identity, stretch, energy, Tm and self-structure."""
