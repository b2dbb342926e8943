"""The live slider, and the charts and sentences that follow it."""
