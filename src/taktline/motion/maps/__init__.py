"""Nav2 maps, and the room that they leave."""
