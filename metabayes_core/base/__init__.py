"""What every layer may use: errors, array types, a cache and scraps of English."""
