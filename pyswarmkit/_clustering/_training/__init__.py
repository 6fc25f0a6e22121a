"""What `make train` runs to fit the networks of the clustering. No fit of data imports it."""
