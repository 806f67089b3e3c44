"""The paper's figures and tables, made again through the public API, with its claims put to the test."""
