"""Fall detection and fall-risk monitoring for care homes."""
