"""Does the model suit a table? Rivals, likelihoods, the king effect, tails and intervals."""
