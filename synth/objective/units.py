"""From a study's units to those that the formulas use."""

import math

#: Radians a second in one rpm.
RPM = math.pi / 30
