"""What pvchar keeps, in SQLite or PostgreSQL.

>>> database = db.connect("pvchar.db")
>>> db.query(database, "SELECT device, rmse FROM latest_results")
"""

from db.connection import Database, connect
from db.errors import DatabaseError, DatabaseUnavailable
from db.queries.frames import points, query, trace

__all__ = ["Database", "DatabaseError", "DatabaseUnavailable", "connect", "points", "query", "trace"]
