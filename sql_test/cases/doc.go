// Package cases holds psql scripts, each about a kind of wrong answer that some
// database has shipped. Beside NAME.sql, NAME.out is what PostgreSQL 15 prints.
// To add one, write the script and have PostgreSQL record it:
//
//	go test ./sql_test/cases -run Postgres -record
package cases
