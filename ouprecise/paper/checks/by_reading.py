"""Matters of notation or of argument, which no number can settle."""

from ouprecise.paper.verdicts import Check

CHECKS = (
    Check(
        "intervals",
        "Section 1",
        printed="the intervals Λ and 𝒜 are elements of ℝ",
        corrected="subsets",
    ),
    Check(
        "equivalence",
        "Section 2.1",
        printed="the conditions for the measures to be equivalent",
        corrected="they also need R_T = ∫σ⁻² dt to be finite",
    ),
    Check(
        "upper-limits",
        "Section 2.2",
        printed="t as an upper limit in λ̂(α) and in the joint MLE of λ",
        corrected="T",
    ),
    Check(
        "theorem-1e-name",
        "Theorem 1(e)",
        printed="any estimator λ̂_T",
        corrected="λ_T, as in the bound",
    ),
    Check(
        "theorem-1f",
        "Theorem 1(f)",
        printed="a lower bound δ on Y_T(α), which is not defined",
        corrected="presumably on Q_T(α)",
    ),
    Check(
        "reference-to-mle",
        "Section 3.2",
        printed="α̂(λ) is introduced by the equation for λ̂(α)",
        corrected="by the one for α̂(λ)",
    ),
    Check(
        "strong-consistency",
        "Sections 3.2, 3.4",
        printed="strong consistency is drawn from Y_T's convergence in law",
        corrected="it needs Y_T/T → 0 almost surely, which is true",
    ),
    Check(
        "variables",
        "Section 3.3",
        printed="y ∈ ℝ after ζ(x), and W_t with ds in Cameron-Martin",
        corrected="x ∈ ℝ, and dt",
    ),
    Check(
        "negative-scale",
        "Section 4",
        printed="(T/λ)·mse for λ = −1 is negative, though its limit 0 holds",
        corrected="our figure 3 shows its size",
    ),
    Check(
        "change-of-measure",
        "Appendix A",
        printed="the likelihood ratio Z_T stands outside the expectation",
        corrected="inside it, as it is then used",
    ),
    Check(
        "auxiliary-function",
        "Appendix B",
        printed="U is also called Q; its last two arguments change places, as do x₁ and x₂",
        corrected="one name and one order; our checks read it as first defined",
    ),
    Check(
        "theorem-4-arguments",
        "Appendix B",
        printed="λ̂_T for the modified MLE, and random variables as arguments of Q in the proof",
        corrected="λ̄_T, and their coefficients",
    ),
)
