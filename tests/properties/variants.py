"""Each other value of each argument, and a case in which it makes a difference."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from properties.answers import answers, differences
from properties.building import argument, parameters, registered
from properties.cases import CLOSED_FORMS, accepted, draw, draws

NOTICEABLE = 1e-5
_FIELD_OF_A_CASE = {
    "elements": "element",
    "materials": "law",
    "loads": "load",
    "analyses": "analysis",
}
# The rest of a case that lets most arguments show. Cases are drawn freely if none of these does.
_TELLING = [
    {"analysis": "Static", "load": "Gravity"},
    {"analysis": "Creep", "load": "Temperature"},
    {"analysis": "Dynamic", "load": "Temperature", "preloaded": True},
]


@dataclass(frozen=True)
class Variant:
    kind: str
    name: str
    parameter: str
    number: int

    def __str__(self):
        return f"{self.name}.{self.parameter}-{self.number}"

    @property
    def entry(self):
        return argument(self.kind, self.name, self.parameter)

    @property
    def values(self):
        return self.entry.beside | {self.parameter: self.entry.others[self.number]}

    def pair(self, case):
        """The case without it, and with it."""
        usual = case.choosing(self.name, **self.entry.beside) if self.entry.beside else case
        return usual, case.choosing(self.name, **self.values)


def variants(kind, names=None):
    for name in registered(kind) if names is None else names:
        for parameter in parameters(kind, name):
            entry = argument(kind, name, parameter)
            for number in range(len(entry.others) if entry else 0):
                yield Variant(kind, name, parameter, number)


VARIANTS = [
    variant
    for kind in _FIELD_OF_A_CASE
    for variant in variants(kind)
    if variant.name not in CLOSED_FORMS
]


@cache
def answers_of(case):
    result = case.job.result
    counts = np.array([len(result.times), len(result.warnings)])
    return answers(result, case.job.view) | {"frames and warnings": (counts, "count")}


def differ(first, second):
    return max(differences(answers_of(first), answers_of(second)).values()) > NOTICEABLE


def _cases(kind, name, **names):
    """They are shared by the variants of a class, so that each is solved once."""
    own = {_FIELD_OF_A_CASE[kind]: name} | names
    for rest in _TELLING:
        if case := draw(**{"law": "Elastic"} | rest | own):
            yield case
    yield from draws(12, **own)


@cache
def witness(variant):
    """A case whose answer the variant has changed, or else one that refuses it, or None."""
    refusing = None
    for case in _cases(variant.kind, variant.name, **variant.entry.names):
        usual, other = variant.pair(case)
        if not accepted(usual):
            continue
        if other.job.refused:
            refusing = refusing or other
        elif differ(usual, other):
            return other
    return refusing
