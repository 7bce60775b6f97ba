"""What the lab did: products, studies, lamps, readings and failures."""
