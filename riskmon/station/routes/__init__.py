"""The routes, a module for each kind of user."""
