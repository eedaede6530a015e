"""The kinds of file that hold many images. `table` lists them."""
