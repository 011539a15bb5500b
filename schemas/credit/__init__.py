"""The credit score, its stress and its fit."""
