"""The tables of a job file, as migrations. A released migration is never edited: add the next one.

Write them as SQL. sqlite-utils' `transform()` would drop WITHOUT ROWID and the triggers.
"""

import sqlite3

APPLICATION_ID = 0x564C4F47  # "VLOG"
MIGRATION_SET = "ventlog"


def _refuse(action: str, table: str, when: str = "1") -> str:
    return f"""
CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} WHEN {when}
BEGIN SELECT RAISE(ABORT, 'a ventlog job is append-only'); END;"""


_INITIAL = """
CREATE TABLE job (id TEXT NOT NULL) STRICT;

CREATE TABLE chain (
    batch INTEGER PRIMARY KEY AUTOINCREMENT,
    names INTEGER NOT NULL,
    records INTEGER NOT NULL,
    readings INTEGER NOT NULL,
    frames INTEGER NOT NULL,
    staged INTEGER,
    digest BLOB NOT NULL
) STRICT;

CREATE TABLE staging (batch INTEGER PRIMARY KEY) STRICT;

CREATE TABLE name (
    id INTEGER PRIMARY KEY,
    text TEXT NOT NULL UNIQUE,
    batch INTEGER NOT NULL,
    position INTEGER NOT NULL,
    mark INTEGER NOT NULL
) STRICT;

CREATE TABLE record (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    written_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    replaces INTEGER,
    reason TEXT NOT NULL,
    body TEXT NOT NULL,
    batch INTEGER NOT NULL,
    position INTEGER NOT NULL,
    mark INTEGER NOT NULL
) STRICT;

CREATE INDEX record_replaces ON record (replaces) WHERE replaces IS NOT NULL;

CREATE TABLE reading (
    time_ms INTEGER NOT NULL,
    batch INTEGER NOT NULL,
    position INTEGER NOT NULL,
    channel INTEGER NOT NULL,
    value REAL,
    status INTEGER NOT NULL,
    mark INTEGER NOT NULL,
    PRIMARY KEY (time_ms, batch, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE frame (
    time_ms INTEGER NOT NULL,
    batch INTEGER NOT NULL,
    position INTEGER NOT NULL,
    instrument INTEGER NOT NULL,
    sent BLOB NOT NULL,
    received BLOB NOT NULL,
    problem TEXT NOT NULL,
    mark INTEGER NOT NULL,
    PRIMARY KEY (time_ms, batch, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE attachment (sha256 TEXT PRIMARY KEY, data BLOB NOT NULL) STRICT;

CREATE VIEW hidden (batch) AS
SELECT batch FROM staging
UNION ALL
SELECT coalesce(chain.staged, chain.batch)
FROM record AS withdrawal
CROSS JOIN record AS import ON import.id = withdrawal.replaces
CROSS JOIN chain ON chain.batch = import.batch
WHERE withdrawal.replaces IS NOT NULL AND import.kind = 'Import';

CREATE VIEW readings (time, channel, value, unit, status) AS
WITH planned AS MATERIALIZED (
    SELECT units.key AS channel, units.value AS unit, max(record.id)
    FROM record, json_each(record.body, '$.units') AS units
    WHERE record.kind = 'PlanVersion'
    GROUP BY units.key
)
SELECT
    replace(strftime('%Y-%m-%dT%H:%M:%f+00:00', time_ms / 1000.0, 'unixepoch'), '.000+', '+'),
    channel_name.text,
    reading.value,
    planned.unit,
    status_name.text
FROM reading
LEFT JOIN name AS channel_name ON channel_name.id = reading.channel
LEFT JOIN name AS status_name ON status_name.id = reading.status
LEFT JOIN planned ON planned.channel = channel_name.text
WHERE reading.batch NOT IN hidden
ORDER BY time_ms, reading.batch, reading.position;
""" + "".join(
    _refuse("UPDATE", table)
    + _refuse("DELETE", table, "OLD.batch NOT IN staging" if table == "reading" else "1")
    for table in ("job", "chain", "name", "record", "reading", "frame", "attachment")
)

MIGRATIONS = {"0001_initial": _INITIAL}


def applied(connection: sqlite3.Connection) -> set[str]:
    rows = connection.execute("SELECT name FROM _sqlite_migrations WHERE migration_set = ?", [MIGRATION_SET])
    return {name for (name,) in rows}


def migrate(connection: sqlite3.Connection) -> None:
    # sqlite-utils loads numpy where it finds it: 25 MB that a recorder with nothing to migrate can spare.
    from sqlite_utils import Database, Migrations

    migrations = Migrations(MIGRATION_SET)
    for version, (name, script) in enumerate(MIGRATIONS.items(), start=1):

        def step(database: Database, script: str = script, version: int = version) -> None:
            database.executescript(f"{script}\nPRAGMA user_version = {version};")

        migrations(name=name)(step)
    migrations.apply(Database(connection, execute_plugins=False))
