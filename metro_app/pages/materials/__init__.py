"""The pages of homogeneity and stability studies."""
