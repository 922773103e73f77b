"""What all pages share: the frame, forms, rendering and navigation."""
