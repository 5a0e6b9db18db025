// Package ops tests, through real clients on loopback, what an operator relies
// on: logins, roles, limits, monitoring, and a server that outlasts its clients.
package ops
