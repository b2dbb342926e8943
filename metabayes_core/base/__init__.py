"""What every layer may use: the release's number, errors, array types, a cache and scraps of English."""

VERSION = "0.1.0"
