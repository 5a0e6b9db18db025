// node's pg: everything as text, with untyped parameters.
const assert = require('node:assert');
const { Pool } = require('pg');

const method = process.env.INDEX_METHOD || 'dili';
const T = 'chk_node';
const insert = `INSERT INTO ${T} VALUES ($1, $2, $3)`;
const count = `SELECT count(*)::int FROM ${T}`;
let passed = 0;

function check(got, want) {
  assert.deepStrictEqual(got, want);
  passed++;
}

async function everyday(c) {
  const rows = async (text, values, name) => (await c.query({ text, values, name, rowMode: 'array' })).rows;
  const failure = (text, values) => c.query(text, values).then(() => ({}), (e) => e);

  const results = await c.query(`DROP TABLE IF EXISTS ${T}; CREATE TABLE ${T} (id bigint PRIMARY KEY, k integer NOT NULL, note text)`);
  check(results.map((r) => r.command), ['DROP', 'CREATE']);
  const ids = Array.from({ length: 500 }, (_, i) => i + 1);
  const loaded = await c.query(`INSERT INTO ${T} SELECT id, 3 * id, note FROM unnest($1::bigint[], $2::text[]) AS u(id, note)`,
    [ids, ids.map((id) => `row ${id}`)]);
  check(loaded.rowCount, 500);
  await c.query(`CREATE INDEX ON ${T} USING ${method} (k)`);
  check(await rows(`${insert} RETURNING *`, [2n ** 62n, -5, "it's é \\"]), [['4611686018427387904', -5, "it's é \\"]]);
  await c.query(insert, [501, 100000, null]);

  for (const id of [1, 2, 3]) {
    check(await rows(`SELECT id, note FROM ${T} WHERE k = $1`, [3 * id], 'point'), [[`${id}`, `row ${id}`]]);
  }
  check(await rows(`SELECT note FROM ${T} WHERE k = $1`, [100000]), [[null]]);
  check(await rows(`SELECT count(*), sum(id) FROM ${T} WHERE k BETWEEN $1 AND $2`, [30, 60]), [['11', '165']]);
  check(await rows(`SELECT k FROM ${T} WHERE id = ANY($1) ORDER BY id LIMIT $2`, [[3, 1, 7, 999], 2]), [[3], [9]]);
  const values = [true, 1.5, new Date(1741064767008), Buffer.from([0, 255]), ['a"b', null]];
  check(await rows('SELECT $1::bool, $2::float8, $3::timestamptz, $4::bytea, $5::text[]', values), [values]);

  await c.query('BEGIN');
  check((await c.query(`UPDATE ${T} SET k = k + $1 WHERE k BETWEEN 3 AND 30`, [5000])).rowCount, 10);
  check((await c.query(`DELETE FROM ${T} WHERE id > $1`, [400])).rowCount, 102);
  await c.query('COMMIT');
  await c.query('BEGIN');
  await c.query(`DELETE FROM ${T} WHERE id > 1`);
  const e = await failure(insert, [1, 1, 'again']);
  check([e.code, e.constraint, e.table, e.detail], ['23505', `${T}_pkey`, T, 'Key (id)=(1) already exists.']);
  check((await failure('SELECT 1')).code, '25P02');
  await c.query('ROLLBACK');
  check(await rows(count), [[400]]);
  check((await failure(insert, [900, null, 'x'])).column, 'k');
  check((await failure(`SELECT missing FROM ${T}`)).position, '8');
  check((await c.query('')).rows, []);
}

async function main() {
  const pool = new Pool({ max: 4 });
  const client = await pool.connect();
  await everyday(client);
  client.release();
  await Promise.all(Array.from({ length: 40 }, (_, i) => pool.query(insert, [1000 + i, -1, null])));
  check((await pool.query(`${count} WHERE k = $1`, [-1])).rows, [{ count: 40 }]);
  await pool.query(`DROP TABLE ${T}`);
  await pool.end();
  console.log(`node: ${passed} passed, 0 failed`);
}

main();
