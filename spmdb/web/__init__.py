"""What `browse` adds to Datasette."""
