"""What goes on in views and panels. Only ParaView's own Python can import these modules."""
