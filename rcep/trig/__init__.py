"""Lags, moments, trigonometric polynomials and domains."""
