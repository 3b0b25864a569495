import pytest

import db
import pvcore
from db.store import fits
from db.store.measurements import Arrival


@pytest.fixture
def database(address):
    with db.connect(address, create=True) as opened:
        yield opened


@pytest.fixture
def store(database):
    def fit_and_store(measurements, **settings):
        with database.writing() as connection:
            return fits.store(connection, pvcore.fit_many(measurements, **settings), Arrival("a run"))

    return fit_and_store


@pytest.fixture
def column(database):
    return lambda query: db.query(database, query).iloc[:, 0].tolist()
