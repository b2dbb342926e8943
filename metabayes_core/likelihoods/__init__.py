"""What one study says: effects, corrections, and exact and adjusted likelihoods."""
