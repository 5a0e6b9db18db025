-- Sums pass through values that their result could not hold, and other overflows are errors too.
CREATE TABLE mass (l int8, f float8);
INSERT INTO mass VALUES (9223372036854775807, 1e308), (9223372036854775807, 1e308), (-9223372036854775808, 0), (-9223372036854775808, 0);
SELECT 'there and back', sum(l), avg(l), sum(DISTINCT l) FROM mass;
SELECT sum(f) FROM mass;
SELECT sum(l + 1) FROM mass;
SELECT 9223372036854775807::float8::int8;
SELECT 'rounded', 2147483647.4::int4, (-32768.4)::int2, 2.5::float8::int4, 2.5::int4;
SELECT -2147483648::int4;
SELECT 'to the end', count(*) FROM generate_series(9223372036854775805, 9223372036854775807, 2);
SELECT date '5874897-12-31' + 1;
DROP TABLE mass;
