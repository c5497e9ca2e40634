"""The site file, and the files that it names."""
