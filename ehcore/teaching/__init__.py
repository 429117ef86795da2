"""What the classroom pages compute: lessons, the game and the Benders walk-through."""
