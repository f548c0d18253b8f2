"""How the resident walks, and the fall-risk level that follows from it."""
