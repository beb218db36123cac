"""What is generated from the declarations: tablet layouts and the reference page."""
