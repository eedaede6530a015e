"""The fast route as a GPU wants it: every scale in each operation, and few waits for the host."""
