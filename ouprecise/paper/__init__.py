"""What `ouprecise paper` writes: the paper's table, figures and errata, recomputed.

The paper is J. S. Han and N. Kordzakhia, "On Finite Time Span Estimators of Parameters for
Ornstein-Uhlenbeck Processes" (arXiv:2503.23677). Formulas as printed there, misprints included,
live in this folder and nowhere else. The command is its only public interface.
"""

__all__: list[str] = []

CITATION = "Han and Kordzakhia (arXiv:2503.23677)"
