"""The parts of each page, named after it, and the parts that all pages share."""
