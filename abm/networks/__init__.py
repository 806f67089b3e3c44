"""Networks: the compact form that engines use, generators and file readers."""
