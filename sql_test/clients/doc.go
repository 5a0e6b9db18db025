// Package clients tests dilidb through real programs and drivers. The checks in
// testdata take the server from the PG* variables; with INDEX_METHOD=btree they
// pass against PostgreSQL too.
package clients
