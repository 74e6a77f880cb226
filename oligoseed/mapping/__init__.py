"""Placing genes in a genome: anchors, chains of them, exons, and each gene's one locus."""
