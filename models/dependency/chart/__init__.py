"""From a network's arc scores to trees, phrases and their confidences, for any encoder."""
