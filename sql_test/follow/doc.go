// Package follow tests dilidb beside a real PostgreSQL: as its follower, and as its shards.
package follow
