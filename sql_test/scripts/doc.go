// Package scripts holds SQL scripts with recorded output: one for each of the
// planner's rules, and one for each area of the language. A script is a series of
//
//	run      statements, one to a line, that must succeed
//	query    one statement, and after "----" its columns and rows, its tag or its error
//
// A query may have these options:
//
//	plan         record EXPLAIN's output too
//	args=(1, x)  the values of $1, $2 and so on
//	own          PostgreSQL answers otherwise, and is not asked
//
// Each script runs in all of pgx's query modes and through psql, and a real
// PostgreSQL must give the same columns, rows, tags and error codes. To record, and
// then review the difference:
//
//	go test ./sql_test/scripts -run Recorded -rewrite
package scripts
