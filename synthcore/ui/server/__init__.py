"""What belongs to the server and not to one visit: the workers, the access rules, the routes."""
