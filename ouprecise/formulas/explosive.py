"""The leading terms of T·bias and T²·mse as u → −∞, for any fixed start.

With v = −u, a path grows like ξ·exp(vt), where ξ is normal with mean x and variance 1/(2v). One
term comes from the rare paths with ξ near 0, which never take off, and one from all the others.
"""

from flint import arb


def explosive_terms(v: arb, x2: arb, demeaned: bool) -> tuple[arb, arb]:
    """Each result is off by O(1/v) of the larger of its two terms."""
    distance, decay = v * x2, (-v).exp()
    rare = 2 * v * (arb.pi() * v * (1 + x2)).sqrt() * decay * (-distance).exp()
    kummer = (-distance).hypgeom_1f1(1, 0.5)
    inverse_energy = -4 * (v * decay) ** 2 * kummer  # the other paths' share of E[1/Q]
    usual_bias = 4 * decay * kummer if demeaned else 2 * inverse_energy
    return rare + usual_bias, v * rare + inverse_energy
