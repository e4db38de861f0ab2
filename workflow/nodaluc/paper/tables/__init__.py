"""The paper's tables, and those that go beyond it on its runs."""
