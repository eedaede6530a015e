import pytest

from synthcore.core.errors import StoreError
from synthcore.runs.ledger import SERVER, Ledger
from synthcore.runs.links import Links
from synthcore.runs.store import RunStore
from tests.runs.waiting import stored_trial

ANN, BOB, GUEST = "a" * 32, "b" * 32, "c" * 32


@pytest.fixture
def store(tmp_path):
    return RunStore(tmp_path)


@pytest.fixture
def run(store):
    Ledger(store).note(ANN, run_id := stored_trial(store, "sample"), "maker")
    return run_id


def test_a_withdrawn_link_opens_for_its_maker_alone_until_it_is_made_again(store, run):
    links = Links(store)
    links.make(ANN, run)
    links.withdraw(GUEST, run)
    assert links.may_open(GUEST, run)
    links.withdraw(ANN, run)
    assert (links.may_open(ANN, run), store.is_marked(run, "shared")) == (True, False)
    with pytest.raises(StoreError, match="withdrawn"):
        links.make(GUEST, run)
    links.make(ANN, run)
    assert (links.may_open(GUEST, run), links.stands(ANN, run)) == (True, True)


def test_a_guest_who_passes_a_link_on_cannot_keep_it_alive(store, run):
    Ledger(store).note(GUEST, run, "guest")
    Links(store).make(GUEST, run)
    assert (Links(store).stands(GUEST, run), Links(store).stands(ANN, run)) == (False, True)
    Links(store).withdraw(ANN, run)
    assert not Links(store).may_open(GUEST, run)


@pytest.mark.parametrize("other", [BOB, SERVER])
def test_nobody_ends_the_link_of_another_who_made_the_same_run(store, run, other):
    links = Links(store)
    Ledger(store).note(other, run, "maker")
    if other != SERVER:
        links.make(other, run)
    links.withdraw(ANN, run)
    assert (links.may_open(GUEST, run), links.stands(ANN, run)) == (True, False)
