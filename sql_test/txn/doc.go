// Package txn tests transactions and durability from the outside: scripts of
// interleaved sessions, which PostgreSQL must answer alike; concurrent loads;
// crashes on a simulated disk; and the real binary. docs/transactions.md says
// what they prove.
package txn
