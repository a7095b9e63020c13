"""The former name of `paths`, until every caller has the new one."""

from verifier.frontend.execution.paths import Scope as Scope
