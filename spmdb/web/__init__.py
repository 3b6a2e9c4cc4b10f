"""The web site that `spmdb browse` serves: Datasette, with spmdb's own pages and safeguards."""
