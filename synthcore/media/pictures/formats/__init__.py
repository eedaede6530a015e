"""The codecs. Each module knows one format, and `table` lists them."""
