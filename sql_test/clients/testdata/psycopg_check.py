#!/usr/bin/python3
"""psycopg 3, psycopg2 and a SQLAlchemy connection."""
import contextlib
import io
import os
import sys
import threading
import traceback

METHOD = os.environ.get("INDEX_METHOD") or "dili"
T = "chk_psycopg"
passed = 0


def check(label, got, want):
    global passed
    if got != want:
        raise AssertionError(f"{label}: got {got!r}, want {want!r}")
    passed += 1


def rows(cur, query, params=None):
    cur.execute(query, params)
    return cur.fetchall()


def sqlstate(cur, query, params=None):
    try:
        cur.execute(query, params)
    except Exception as e:
        return getattr(e, "sqlstate", None) or e.pgcode


@contextlib.contextmanager
def table(driver):
    """A connection in the driver's default mode: even DDL runs inside BEGIN."""
    conn = driver.connect("connect_timeout=60")
    try:
        cur = conn.cursor()
        cur.execute(f"DROP TABLE IF EXISTS {T}")
        cur.execute(f"CREATE TABLE {T} (id bigint PRIMARY KEY, k integer NOT NULL, note text)")
        conn.commit()
        yield conn, cur
    finally:
        conn.rollback()
        conn.cursor().execute(f"DROP TABLE IF EXISTS {T}")
        conn.commit()
        conn.close()


def everyday(conn, cur):
    """Expects ids 1..500 with k = 3 * id."""
    insert = f"INSERT INTO {T} VALUES (%s, %s, %s)"
    cur.execute(f"CREATE INDEX {T}_k ON {T} USING {METHOD} (k)")
    cur.executemany(insert, [(2**40, -5, "it's é \\"), (2**40 + 1, 100000, None)])
    conn.commit()
    for i in range(1, 9):  # psycopg 3 switches to a named statement on the way
        check("point", rows(cur, f"SELECT id, note FROM {T} WHERE k = %s", (3 * i,)), [(i, f"row {i}")])
    check("big key", rows(cur, f"SELECT k, note FROM {T} WHERE id = %s", (2**40,)), [(-5, "it's é \\")])
    check("null", rows(cur, f"SELECT note FROM {T} WHERE k = %s", (100000,)), [(None,)])
    check("key wider than the column", rows(cur, f"SELECT id FROM {T} WHERE k = %s", (2**32 + 3,)), [])
    check("range", rows(cur, f"SELECT count(*), sum(id) FROM {T} WHERE k BETWEEN %s AND %s", (30, 60)), [(11, 165)])
    check("list", rows(cur, f"SELECT id FROM {T} WHERE k = ANY(%s) ORDER BY id", ([3, 4, 9],)), [(1,), (3,)])
    cur.execute(f"UPDATE {T} SET k = k + %s WHERE k BETWEEN %s AND %s", (5000, 3, 30))
    check("update", cur.rowcount, 10)
    check("new key", rows(cur, f"SELECT id FROM {T} WHERE k = %s", (5003,)), [(1,)])
    cur.execute(f"DELETE FROM {T} WHERE id > %s", (400,))
    check("delete", cur.rowcount, 102)
    conn.commit()
    cur.execute(f"DELETE FROM {T}")
    conn.rollback()
    check("rollback", rows(cur, f"SELECT count(*) FROM {T}"), [(400,)])
    check("unique violation", sqlstate(cur, insert, (1, 1, "again")), "23505")
    check("failed transaction", sqlstate(cur, "SELECT 1"), "25P02")
    conn.rollback()


def version3():
    import psycopg

    with table(psycopg) as (conn, cur):
        with cur.copy(f"COPY {T} FROM STDIN") as copy:
            for i in range(1, 501):
                copy.write_row((i, 3 * i, f"row {i}"))
        everyday(conn, cur)
        binary = conn.cursor(binary=True)
        check("binary", rows(binary, f"SELECT id, k, note FROM {T} WHERE k = %s", (60,)), [(20, 60, "row 20")])


def version2():
    import psycopg2

    with table(psycopg2) as (conn, cur):
        cur.copy_from(io.StringIO("".join(f"{i}\t{3 * i}\trow {i}\n" for i in range(1, 501))), T)
        everyday(conn, cur)


def alchemy():
    import psycopg2
    import sqlalchemy

    engine = sqlalchemy.create_engine("postgresql+psycopg2://", connect_args={"connect_timeout": 60})
    with table(psycopg2):
        with engine.begin() as conn:
            conn.execute(sqlalchemy.text(f"INSERT INTO {T} VALUES (:id, :k, NULL)"), {"id": 1, "k": 3})
            check("SQLAlchemy", conn.execute(sqlalchemy.text(f"SELECT k FROM {T}")).scalar(), 3)
        engine.dispose()


def timed_out():
    print(f"FAIL timed out\npsycopg: {passed} passed, 1 failed", flush=True)
    os._exit(1)


failed = 0
try:
    for name in ("PGHOST", "PGPORT", "PGUSER", "PGDATABASE"):
        if not os.environ.get(name):
            raise RuntimeError(f"{name} is not set")
    watchdog = threading.Timer(240, timed_out)  # a signal handler would not run while libpq blocks
    watchdog.daemon = True
    watchdog.start()
    version3()
    version2()
    alchemy()
except Exception:
    traceback.print_exc(file=sys.stdout)
    failed = 1
print(f"psycopg: {passed} passed, {failed} failed")
sys.exit(failed)
