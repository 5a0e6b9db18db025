-- Text COPY keeps escapes and NULLs apart, fills defaults, checks constraints, and is undone with its transaction.
CREATE TABLE note (id int4 CHECK (id > 0), body text, stars int2 DEFAULT 3);
CREATE UNIQUE INDEX ON note USING dili (id);
COPY note (id, body) FROM STDIN;
1	\N
2	\\N
3	
4	tab\there\nline
5	\101\x42
\.
COPY note FROM STDIN;
6	fine	1
-1	check	1
\.
COPY note FROM STDIN;
7	wide	32768
\.
COPY note FROM STDIN;
8	twice	1
8	twice	1
\.
BEGIN;
COPY note (body, id) FROM STDIN WHERE id > 9;
skipped	9
kept	10
\.
SELECT 'inside', id, stars FROM note WHERE id > 5;
ROLLBACK;
COPY (SELECT * FROM note WHERE id > 0 ORDER BY id) TO STDOUT;
COPY (SELECT body, '\.' FROM note ORDER BY id) TO STDOUT WITH (FORMAT csv, HEADER, FORCE_QUOTE (body));
DROP TABLE note;
