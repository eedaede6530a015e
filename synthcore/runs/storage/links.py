"""Which links stand, which were withdrawn, and so who may open a run.

A run's id is its link, and several visitors may have made the same run. Each of them shares and
withdraws for themselves, so none can end another's link.
"""

from synthcore.core.errors import StoreError
from synthcore.runs.storage.ledger import SERVER, Ledger
from synthcore.runs.storage.quota import check_sharing
from synthcore.runs.storage.store import RunStore


class Links:
    def __init__(self, store: RunStore) -> None:
        self._store, self._ledger = store, Ledger(store)

    def make(self, owner: str, run_id: str) -> None:
        """Share a run, or share it again. A guest only passes its maker's link on."""
        self.check(owner, run_id)
        self._store.request(run_id)
        if not self._store.is_marked(run_id, "shared"):
            own = (entry.run for entry in self._ledger.entries(owner))
            check_sharing(self._store, run_id, [each for each in own if self.stands(owner, each)])
        if owner in self._ledger.makers(run_id):
            self._store.mark(run_id, f"links/{owner}")
            self._store.unmark(run_id, f"withdrawn/{owner}")
        self._ledger.share(run_id)

    def withdraw(self, owner: str, run_id: str) -> None:
        if owner in self._ledger.makers(run_id):
            self._store.mark(run_id, f"withdrawn/{owner}")
            self._store.unmark(run_id, f"links/{owner}")
            if self.is_withdrawn(run_id):
                self._store.unmark(run_id, "shared")

    def stands(self, owner: str, run_id: str) -> bool:
        """Tell whether somebody has a link to withdraw.

        A run that is marked as shared by nobody in particular counts as each maker's: one of
        several passed its address on, or it was shared before links had owners.
        """
        makers = self._ledger.makers(run_id)
        if linked := self._store.marks(run_id, "links"):
            return owner in linked
        unnamed = self._store.is_marked(run_id, "shared") and SERVER not in makers
        return unnamed and owner in makers - self._store.marks(run_id, "withdrawn")

    def is_withdrawn(self, run_id: str) -> bool:
        """The pages' opening examples are everybody's."""
        standing = self._store.marks(run_id, "links") or SERVER in self._ledger.makers(run_id)
        return bool(self._store.marks(run_id, "withdrawn")) and not standing

    def may_open(self, owner: str, run_id: str) -> bool:
        return not self.is_withdrawn(run_id) or owner in self._ledger.makers(run_id)

    def check(self, owner: str, run_id: str) -> None:
        if not self.may_open(owner, run_id):
            raise StoreError("The sender has withdrawn this link.")
