// Package differential runs the same random statements on two servers, and holds
// their answers equal: dilidb and PostgreSQL, and dilidb with and without its indexes.
//
// Each round makes its own tables from its own seed, which a failure names.
//
//	go test ./sql_test/differential -seed 7 -rounds 1     # repeat a round
//	go test ./sql_test/differential -run Postgres -for 10m -v -timeout 1h
package differential
