// Package logic runs files of SQLite's sqllogictest corpus, by D. Richard Hipp and
// the SQLite project. It takes every *.test and *.test.xz in the folder sqllogictest
// of DILIDB_TEST_DATA, and makes a dili index of each that leads with an integer.
package logic
