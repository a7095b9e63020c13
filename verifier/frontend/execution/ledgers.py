"""The former name of `histories`, until every caller has the new one."""

from verifier.frontend.execution.histories import History

Ledger = History
for _old, _new in {
    "_has": "has_key",
    "_size": "item_count",
    "_total": "sum_of_items",
    "_extreme": "extreme_item",
}.items():
    setattr(History, _old, vars(History)[_new])
History._account = property(lambda self: self.invariant)  # type: ignore[attr-defined]
