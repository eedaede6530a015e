"""Style transfer with Markov random fields on neural patches (Li and Wand, 2016)."""
