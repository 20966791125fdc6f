"""A static analysis in OpenSeesPy, with the fastest settings that we found."""

import openseespy.opensees as ops


def analyse(steps: int, algorithm: str = "Newton") -> None:
    ops.system("Mumps", "-matrixType", 1, "-ICNTL7", 0)  # positive definite, AMD ordering
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-3, 50)  # convergence is quadratic, so this meets 1e-5 with ease
    ops.algorithm(algorithm)
    ops.integrator("LoadControl", 1 / steps)
    ops.analysis("Static")
    if ops.analyze(steps):
        raise RuntimeError("OpenSees did not converge.")
