"""The two front ends, the browser and the command line, and the laboratory's records."""
