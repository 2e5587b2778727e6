"""Activation functions of vectors. They are polynomials, so that no library's rounding enters."""

from sureparse.corpus.compiled import step
from sureparse.models.nn.vectors import Vector, clamp, multiply_add, spread


@step
def tanh(x: Vector) -> Vector:
    """Padé's approximant, within 1e-4."""
    x = clamp(x, spread(-4.97), spread(4.97))
    square = x * x
    above = multiply_add(square + spread(378), square, spread(17325))
    below = multiply_add(multiply_add(square, spread(28), spread(3150)), square, spread(62370))
    above = multiply_add(above, square, spread(135135))
    return x * above / multiply_add(below, square, spread(135135))


@step
def sigmoid(x: Vector) -> Vector:
    return multiply_add(tanh(x * spread(0.5)), spread(0.5), spread(0.5))


@step
def exp(x: Vector) -> Vector:
    """For `x` from -64 to 0: Taylor's series at x / 64, raised to the 64th power."""
    x = clamp(x, spread(-64), spread(0)) * spread(1 / 64)
    power = spread(1)
    for term in range(8, 0, -1):
        power = multiply_add(power * spread(1 / term), x, spread(1))
    for _ in range(6):
        power = power * power
    return power
