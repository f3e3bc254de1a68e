"""The place where stored pickles look for a primitive that is bound as a method."""

from bicomplex_step.primitives.primitive import BoundPrimitive as BoundPrimitive
