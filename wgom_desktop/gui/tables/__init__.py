"""Tables on screen: their columns, their painting, and their copies."""
