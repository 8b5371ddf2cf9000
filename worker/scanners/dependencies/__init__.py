"""Known vulnerabilities in the packages that a project pins."""

from worker.scanners.dependencies.osv import Osv
from worker.scanners.dependencies.pip_audit import PipAudit

__all__ = ["Osv", "PipAudit"]
