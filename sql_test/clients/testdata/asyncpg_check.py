"""asyncpg: everything in binary, with the types that the server infers."""
import asyncio
import datetime
import decimal
import os
import uuid

import asyncpg

METHOD = os.environ.get("INDEX_METHOD") or "dili"
T = "chk_asyncpg"
INSERT = f"INSERT INTO {T} VALUES ($1, $2, $3)"
COUNT = f"SELECT count(*) FROM {T}"
passed = 0


def check(label, got, want):
    global passed
    assert got == want, f"{label}: got {got!r}, want {want!r}"
    passed += 1


async def rows(conn, query, *args):
    return [tuple(r) for r in await conn.fetch(query, *args)]


async def sqlstate(work):
    try:
        await work
    except asyncpg.PostgresError as e:
        return e.sqlstate


async def everyday(conn):
    await conn.execute(f"DROP TABLE IF EXISTS {T}; CREATE TABLE {T} (id bigint PRIMARY KEY, k integer NOT NULL, note text)")
    check("copy", await conn.copy_records_to_table(T, records=[(i, 3 * i, f"row {i}") for i in range(1, 501)]), "COPY 500")
    await conn.execute(f"CREATE INDEX ON {T} USING {METHOD} (k)")
    await conn.executemany(INSERT, [(2**40, -5, "it's é \\"), (2**40 + 1, 100000, None)])

    point = await conn.prepare(f"SELECT id, note FROM {T} WHERE k = $1")
    check("parameter type", [t.name for t in point.get_parameters()], ["int4"])
    check("point", tuple(await point.fetchrow(21)), (7, "row 7"))
    check("absent key", await point.fetchrow(22), None)
    check("big key", tuple(await point.fetchrow(-5)), (2**40, "it's é \\"))
    check("range", await rows(conn, f"SELECT count(*), sum(id) FROM {T} WHERE k BETWEEN $1 AND $2", 30, 60), [(11, 165)])
    check("list", await rows(conn, f"SELECT k FROM {T} WHERE id = ANY($1) ORDER BY id", [3, 1, 999]), [(3,), (9,)])
    check("text list", await conn.fetchval(f"{COUNT} WHERE note = ANY($1)", ["row 1", "none"]), 1)

    async with conn.transaction():
        check("update", await conn.execute(f"UPDATE {T} SET k = k + $1 WHERE k <= 30 AND k > 0", 5000), "UPDATE 10")
        check("delete", await conn.execute(f"DELETE FROM {T} WHERE id > $1", 400), "DELETE 102")
        nested = conn.transaction()
        await nested.start()
        check("unique violation", await sqlstate(conn.execute(INSERT, 1, 1, "again")), "23505")
        check("failed transaction", await sqlstate(conn.execute("SELECT 1")), "25P02")
        await nested.rollback()
        check("cursor", [r[0] async for r in conn.cursor(f"SELECT id FROM {T} ORDER BY id", prefetch=70)], list(range(1, 401)))
        cursor = await conn.cursor(f"SELECT id FROM {T} ORDER BY id")
        await cursor.forward(10)
        check("cursor moved", (await cursor.fetchrow())[0], 11)
    check("executemany fails", await sqlstate(conn.executemany(INSERT, [(900, 1, "a"), (1, 1, "b")])), "23505")
    check("... as a whole", await conn.fetchval(COUNT), 400)

    copied = []

    async def keep(data):
        copied.append(data)

    await conn.copy_from_query(f"SELECT id, note FROM {T} WHERE id = $1", 20, output=keep, format="csv")
    check("copy out", b"".join(copied), b"20,row 20\n")

    await conn.fetchrow(f"SELECT * FROM {T}")
    await conn.execute(f"ALTER TABLE {T} ADD COLUMN more integer DEFAULT 4")
    check("cached statement after DDL", (await conn.fetchrow(f"SELECT * FROM {T}"))["more"], 4)


async def types(conn):
    now = datetime.datetime(2025, 3, 4, 5, 6, 7, 8)
    for name, value in {
        "bool": True, "int2": -2, "float4": 1.5, "float8": 0.1, "numeric": decimal.Decimal("-12345678901234567890.012"),
        "varchar": "é", "bytea": b"\x00\xff", "date": now.date(), "timestamp": now, "uuid": uuid.UUID(int=7),
        "timestamptz": now.replace(tzinfo=datetime.timezone.utc), "interval": datetime.timedelta(days=2, microseconds=3),
    }.items():
        check(name, await rows(conn, f"SELECT $1::{name}, $2::{name}[]", value, [value, None]), [(value, [value, None])])


async def main():
    async with asyncpg.create_pool(min_size=1, max_size=4) as pool:
        async with pool.acquire() as conn:
            await everyday(conn)
            await types(conn)
            await conn.execute("SET application_name = 'mine'")
        check("a released connection is reset", await pool.fetchval("SHOW application_name"), "")
        await asyncio.gather(*(pool.execute(INSERT, 1000 + i, -1, None) for i in range(40)))
        check("concurrent inserts", await pool.fetchval(f"{COUNT} WHERE k = $1", -1), 40)
        await pool.execute(f"DROP TABLE {T}")
    print(f"asyncpg: {passed} passed, 0 failed")


asyncio.run(main())
