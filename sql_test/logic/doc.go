// Package logic runs files of SQLite's sqllogictest corpus, by D. Richard Hipp and
// the SQLite project. It takes every *.test and *.test.xz in the folder sqllogictest
// of DILIDB_TEST_DATA. Their indexes name no method, and so are dili.
package logic
