"""Signal processing blocks, with no host, file or network in them."""
