"""Plain factors to SI: `55 * units.mmAq` is in pascals, and `stress / units.MPa` in megapascals."""

__all__ = [
    "MN",
    "GPa",
    "MPa",
    "N",
    "Pa",
    "atm",
    "bar",
    "cm",
    "day",
    "ft",
    "g",
    "hour",
    "inch",
    "kN",
    "kPa",
    "kg",
    "kgf",
    "kip",
    "km",
    "ksi",
    "lbf",
    "m",
    "minute",
    "mm",
    "mmAq",
    "psi",
    "s",
    "tonf",
    "tonne",
    "year",
]

m = 1.0
cm = 1e-2
mm = 1e-3
km = 1e3
inch = 0.0254
ft = 0.3048

kg = 1.0
tonne = 1e3

s = 1.0
minute = 60.0
hour = 3600.0
day = 86400.0
year = 365.25 * day

g = 9.80665
"""Standard gravity, in m/s². This is not the gram."""

N = 1.0
kN = 1e3
MN = 1e6
kgf = g * kg
tonf = g * tonne
lbf = 0.45359237 * kgf
kip = 1e3 * lbf

Pa = 1.0
kPa = 1e3
MPa = 1e6
GPa = 1e9
bar = 1e5
atm = 101325.0
mmAq = kgf / m**2
psi = lbf / inch**2
ksi = 1e3 * psi
