"""Single images: their pixels and colours, and reading and writing their files."""
