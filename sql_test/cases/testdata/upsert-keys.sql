-- An upsert honours every unique key, spends a serial even when it conflicts, and takes a key just freed.
CREATE TABLE badge (id serial, code int4, pin int4);
CREATE UNIQUE INDEX ON badge USING dili (code);
CREATE UNIQUE INDEX ON badge USING dili (pin);
CREATE UNIQUE INDEX ON badge (id, pin);
INSERT INTO badge (code, pin) VALUES (1, 10), (2, 20), (NULL, NULL);
INSERT INTO badge (code, pin) VALUES (1, 20) ON CONFLICT (pin) DO UPDATE SET code = 3 RETURNING 'second key', *;
INSERT INTO badge (code, pin) VALUES (1, 99) ON CONFLICT (code) DO UPDATE SET pin = 20;
INSERT INTO badge (code, pin) VALUES (1, 98), (1, 97) ON CONFLICT (code) DO UPDATE SET code = 5 RETURNING 'freed', *;
INSERT INTO badge VALUES (3, NULL, NULL) ON CONFLICT (pin, id) DO NOTHING RETURNING 'null part', *;
SELECT id, code, pin FROM badge ORDER BY id;
SELECT nextval('badge_id_seq');
DROP TABLE badge;
