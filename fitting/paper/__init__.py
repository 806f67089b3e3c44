"""The fits of Section 3 and Appendix E: one broadcast that never ends, and cost 3.4."""
