"""The seed study: labelled data sets, and how well seeds separate their oligos from the rest."""
