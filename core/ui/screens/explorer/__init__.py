"""The pages of continuous and discrete models."""
