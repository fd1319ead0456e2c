"""Draw docs/images/steps.png: the bias of a sampled record beside that of a continuous one."""

from pathlib import Path
from typing import Any

import numpy as np

from ouprecise import fast, plotting
from ouprecise.core.limits import LAMBDA_ESTIMATORS, Scheme

IMAGE = Path(__file__).resolve().parent.parent / "docs" / "images" / "steps.png"
STEPS = np.unique(np.geomspace(6, 3000, 50).round())
SCHEMES: dict[Scheme, str] = {
    "log": "log: −log φ̂ / dt, given φ̂ > 0",
    "euler": "euler: (1 − φ̂) / dt",
}


def main() -> None:
    with plotting.figure(IMAGE, columns=3, size=(8, 3.2), share_y=True, dpi=130) as panels:
        for axes, estimator in zip(panels, LAMBDA_ESTIMATORS, strict=True):
            point: dict[str, Any] = {"lam": 2, "T": 6, "y0": "stationary", "estimator": estimator}
            for index, (scheme, label) in enumerate(SCHEMES.items(), 1):
                bias = fast.bias(**point, steps=STEPS, scheme=scheme)
                axes.semilogx(STEPS, bias, label=label, **plotting.line(index))
            axes.axhline(fast.bias(**point), label="continuous record", **plotting.line(0))
            axes.set(title=estimator, xlabel="steps, n")
        panels[0].set(ylabel="bias of the estimate of λ")
        sheet = panels[0].figure
        sheet.suptitle("λ = 2, T = 6, stationary start")
        sheet.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


if __name__ == "__main__":
    main()
