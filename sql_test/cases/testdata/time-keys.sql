-- Time keys keep infinities, times before 2000, and their order where a zone's clocks change.
CREATE TABLE tick (d date, ts timestamp, tz timestamptz);
CREATE INDEX ON tick USING dili (d);
CREATE INDEX ON tick USING dili (ts);
CREATE INDEX ON tick USING dili (tz);
SET TimeZone = 'Europe/Berlin';
INSERT INTO tick SELECT t::date, t::timestamp, t::timestamptz
FROM unnest(ARRAY['-infinity', '1999-12-31 23:59:59.999999', '2000-01-01', '2024-10-27 02:30+02', '2024-10-27 02:15+01', 'infinity']) t;
SELECT 'by instant', tz FROM tick WHERE tz > '2024-01-01' ORDER BY tz;
SELECT 'by clock', ts FROM tick WHERE ts > '2024-01-01' ORDER BY ts;
SELECT 'before', ts FROM tick WHERE ts < date '2000-01-01' ORDER BY ts DESC;
SELECT 'within a day', count(*) FROM tick WHERE d = timestamp '2000-01-01 00:00:01';
SELECT 'to a time', d FROM tick WHERE d <= timestamp '1999-12-31 12:00' ORDER BY d;
SELECT 'beyond', count(*) FROM tick WHERE d > timestamptz 'infinity' OR ts < '-infinity';
SELECT 'ends', min(d), max(tz) FROM tick;
DROP TABLE tick;
