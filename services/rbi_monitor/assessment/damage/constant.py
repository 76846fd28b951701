"""The base of the damage factors that follow from the register alone, and that the engineer may give."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from rbi_engine.units import Floats
from rbi_monitor.assessment.batch import Points
from rbi_monitor.assessment.damage.factor import DamageFactor
from rbi_monitor.assessment.explain.steps import Section, Step
from rbi_monitor.plant.component import Component

if TYPE_CHECKING:
    from rbi_monitor.assessment.explain.working import Working


class ConstantFactor(DamageFactor):
    """A factor that neither time nor inspection changes.

    Its one term is named as the register's column `<name>_df`, which replaces the computed value.
    """

    title: ClassVar[str]

    @staticmethod
    @abstractmethod
    def applies(component: Component) -> bool:
        """Whether the register gives what the factor is computed from."""

    @staticmethod
    @abstractmethod
    def computed(component: Component) -> float:
        """The factor of a component that it applies to."""

    @staticmethod
    @abstractmethod
    def steps(working: Working) -> list[Step]:
        """The working of `computed`."""

    @classmethod
    def terms(cls, component: Component) -> Mapping[str, float]:
        [column] = cls.term_fields
        if (df := getattr(component, column)) is None:
            df = cls.computed(component) if cls.applies(component) else 0.0
        return {column: df}

    def __init__(self, points: Points) -> None:
        self._df: Floats = points.terms[self.term_fields[0]]

    def df(self, day: Floats) -> Floats:
        return self._df if day.ndim == 1 else np.full(day.shape, self._df)

    def explain(self, working: Working, every_cml: bool) -> list[Section]:
        given = working.inputs(*self.term_fields)
        return [
            Section(self.title, given or (self.steps(working) if self.applies(working.component) else []))
        ]
