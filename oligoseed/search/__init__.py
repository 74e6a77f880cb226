"""Finding off-target sites: the seed-hash index, the screen and the lossless proof."""
