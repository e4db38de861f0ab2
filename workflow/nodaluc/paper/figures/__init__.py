"""The paper's figures, and those that go beyond it on its runs."""
