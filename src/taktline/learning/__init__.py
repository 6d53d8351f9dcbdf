"""Training only: replay buffers, teachers, trainers and a Gymnasium environment."""
