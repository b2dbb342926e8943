"""The six checks of the verdict. Each is a function from an inquiry to a finding, by a rule fixed in advance."""
