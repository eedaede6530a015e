import pytest

from synthcore.core.errors import BusyError, StoreError
from synthcore.runs.storage.ledger import SERVER, Ledger
from synthcore.runs.storage.links import Links
from synthcore.runs.storage.store import RunStore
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


def test_an_address_that_was_passed_on_is_not_the_link_of_a_later_maker(store, run):
    links = Links(store)
    Ledger(store).note(GUEST, run, "guest")
    Ledger(store).note(BOB, run, "maker")
    assert (links.stands(ANN, run), links.stands(BOB, run)) == (True, False)
    links.make(BOB, run)
    links.withdraw(BOB, run)
    assert links.may_open(GUEST, run)
    links.withdraw(ANN, run)
    assert not links.may_open(GUEST, run)


def test_a_guest_let_in_just_before_a_withdrawal_does_not_undo_it(store, run):
    Links(store).withdraw(ANN, run)
    Ledger(store).note(GUEST, run, "guest")
    assert not Links(store).may_open(GUEST, run)


@pytest.mark.parametrize("setting", ["store_mb", "max_shared_mb_each"])
def test_shared_runs_have_a_cap_and_withdrawing_makes_room(store, run, configure, setting):
    links, other = Links(store), stored_trial(store, "complete")
    Ledger(store).note(ANN, other, "maker")
    largest = max(sum(path.stat().st_size for path in store.files(each)) for each in (run, other))
    configure(**{setting: (largest + 10) / 1e6 / (0.8 if setting == "store_mb" else 1)})
    links.make(ANN, run)
    with pytest.raises(BusyError, match=setting.upper()):
        links.make(ANN, other)
    if setting == "store_mb":  # Nor does opening its address get round that.
        Ledger(store).note(GUEST, other, "guest")
    assert not store.is_marked(other, "shared")
    links.withdraw(ANN, run)
    links.make(ANN, other)
    assert links.stands(ANN, other)
