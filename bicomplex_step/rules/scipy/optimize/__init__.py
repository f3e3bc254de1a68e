"""The rules of ``scipy.optimize``, by the implicit function theorem."""

from bicomplex_step.rules.scipy.optimize import fitting as fitting
from bicomplex_step.rules.scipy.optimize import minimisers as minimisers
from bicomplex_step.rules.scipy.optimize import roots as roots
