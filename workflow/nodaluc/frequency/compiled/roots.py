"""The roots of F(s) = κ − Σ ρ/(s − λ), and the partial fractions that they give.

A root is held as a shift from its own intact pole, which keeps a tiny shift accurate. Complex
vectors come as two rows, real and imaginary, so that the sums over them run in vector registers.
"""

import numpy as np
from numpy.typing import NDArray

from nodaluc._jit import njit
from nodaluc.case.model import Floats, Ints

_MOST_ITERATIONS = 60
_compiled = njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


@_compiled
def find(poles: Floats, rho: Floats, kappa: float, shifts: Floats, alive: Floats) -> bool:
    """Improve the shifts by Aberth's method. Whether that converged.

    `alive` is 1 for a pole that leaves a root, and otherwise 0.
    """
    count = len(alive)
    moving, other = alive > 0, np.ones(count)
    for _ in range(_MOST_ITERATIONS):
        settled = True
        for i in range(count):
            if not moving[i]:
                continue
            x, y, pole_x, pole_y = shifts[0, i], shifts[1, i], poles[0, i], poles[1, i]
            sum_x = sum_y = slope_x = slope_y = push_x = push_y = other[i] = 0.0
            for j in range(count):
                a, b = _gap(pole_x, poles[0, j]) + x, _gap(pole_y, poles[1, j]) + y
                c, d = a - shifts[0, j], b - shifts[1, j]
                to_pole = a * a + b * b + (1 - other[j])
                to_root = c * c + d * d + (1 - other[j] * alive[j])
                both = other[j] / (to_pole * to_root)
                a, b = a * both * to_root, -b * both * to_root
                term_x, term_y = rho[0, j] * a - rho[1, j] * b, rho[0, j] * b + rho[1, j] * a
                sum_x, sum_y = sum_x + term_x, sum_y + term_y
                slope_x += term_x * a - term_y * b
                slope_y += term_x * b + term_y * a
                push_x += a - c * both * to_pole * alive[j]
                push_y += b + d * both * to_pole * alive[j]
            other[i], shift, rest = 1.0, complex(x, y), kappa - complex(sum_x, sum_y)
            value = shift * rest - complex(rho[0, i], rho[1, i])
            slope = rest + shift * complex(slope_x, slope_y) + value * complex(push_x, push_y)
            step = value * slope.conjugate() * (1 / (slope.real**2 + slope.imag**2))
            if not abs(step) < np.inf:
                return False
            shifts[0, i], shifts[1, i] = x - step.real, y - step.imag
            moving[i] = abs(step) > 1e-4 * abs(shift)
            settled &= not moving[i]
        if settled:
            return True
    return False


@njit(cache=True, fastmath=False)
def _gap(a: float, b: float) -> float:
    """Taken before a shift is added, whatever the order of the sums around it."""
    return a - b


@_compiled
def fractions(
    poles: Floats, rho: Floats, kappa: float, shifts: Floats, drive: Floats, own: Ints, pairs: int
) -> tuple[NDArray[np.complex128], Floats]:
    """These roots, and the map from the real modes to the residues of Σ drive/(s − λ) / (s·F(s)).

    The first `pairs` poles are followed by their conjugates, whose modes hold the imaginary parts.
    A complex root stands for its conjugate too. The map has the residues' real parts, and then
    their imaginary parts negated.
    """
    count, roots = poles.shape[1], np.empty(len(own), np.complex128)
    out, other = np.empty((2, len(own), count)), np.ones(count)
    for k in range(len(own)):
        i, re, im = own[k], out[0, k], out[1, k]
        x, y, pole_x, pole_y = shifts[0, i], shifts[1, i], poles[0, i], poles[1, i]
        sum_x = sum_y = slope_x = slope_y = other[i] = 0.0
        for j in range(count):
            a, b = _gap(pole_x, poles[0, j]) + x, _gap(pole_y, poles[1, j]) + y
            size = other[j] / (a * a + b * b + (1 - other[j]))
            a, b = a * size, -b * size
            term_x, term_y = rho[0, j] * a - rho[1, j] * b, rho[0, j] * b + rho[1, j] * a
            sum_x, sum_y = sum_x + term_x, sum_y + term_y
            slope_x += term_x * a - term_y * b
            slope_y += term_x * b + term_y * a
            re[j], im[j] = drive[0, j] * a - drive[1, j] * b, drive[0, j] * b + drive[1, j] * a
        other[i], shift = 1.0, complex(x, y)
        roots[k] = root = complex(pole_x, pole_y) + shift
        below = root * (kappa - complex(sum_x, sum_y) + shift * complex(slope_x, slope_y))
        times = 1 if abs(root.imag) <= 1e-7 * abs(root) else 2
        factor = below.conjugate() * (times / (below.real**2 + below.imag**2))
        far, near = factor * shift, factor * complex(drive[0, i], drive[1, i])
        for j in range(count):
            a, b = re[j], im[j]
            re[j], im[j] = far.real * a - far.imag * b, -(far.real * b + far.imag * a)
        re[i], im[i] = near.real, -near.imag
        for j in range(pairs):
            a, b, c, d = re[j], im[j], re[pairs + j], im[pairs + j]
            re[j], im[j], re[pairs + j], im[pairs + j] = a + c, b + d, b - d, c - a
    return roots, out.reshape(2 * len(own), count)
