"""EF2X allocations for up to four agents, by the algorithm of Ashuri, Gkatzelis and Sgouritsa."""

from ef2x import definitions
from ef2x.api import allocations, check, run, solve
from ef2x.contracts.violation import ContractViolation
from ef2x.fairness.verdict import Verdict, Violation
from ef2x.fairpyx_adapter import fairpyx_algorithm
from ef2x.formats.loader import load
from ef2x.model.allocation import Allocation, Step
from ef2x.model.errors import InputError, ReadingWarning
from ef2x.model.families import Additive, BudgetAdditive, Lexicographic, Multiplicative, UnitDemand
from ef2x.model.functions import Cancelable, Monotone
from ef2x.model.instance import Instance
from ef2x.model.perturbed import Perturbed
from ef2x.model.table import Table
from ef2x.version import VERSION as __version__

__all__ = [
    "Additive",
    "Allocation",
    "BudgetAdditive",
    "Cancelable",
    "ContractViolation",
    "InputError",
    "Instance",
    "Lexicographic",
    "Monotone",
    "Multiplicative",
    "Perturbed",
    "ReadingWarning",
    "Step",
    "Table",
    "UnitDemand",
    "Verdict",
    "Violation",
    "__version__",
    "allocations",
    "check",
    "definitions",
    "fairpyx_algorithm",
    "load",
    "run",
    "solve",
]
