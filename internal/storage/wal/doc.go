// Package wal keeps a data directory: a write-ahead log of opaque records, and
// checkpoints that stand for its older part. docs/contributing/formats.md draws the bytes.
//
// A record is atomic: after a crash it is replayed whole or not at all. A small
// one goes into the log itself. A large one is first written, part by part, to
// a bulk file of its own, which the log then names. So it holds up no other
// record, and leaves nothing behind if it fails.
//
// Records are replayed in the order of their LSNs, and one
// that survives implies that all before it do. A record survives for certain
// once Sync has returned nil for its LSN or a later one.
//
// A Log is safe for concurrent use, and only one process holds a directory.
// A record for which the disk has no room is refused, and harms nothing. After
// any other failed write or sync the log accepts nothing more until it is opened
// again; the records that were under way may or may not turn out to be there.
//
// Recovery rests on these rules:
//
//  1. Every frame says how much of its segment was synced when it was appended,
//     and the control file says so for the last Open or Close. A bad frame below
//     any such claim is damage. Any other is a torn tail, which is cut off.
//  2. A segment gets its name only when its header is synced, and a checkpoint
//     when all of it is. The log names a bulk file only when that is synced.
//  3. Segment n+1 exists before segment n is sealed, and gets its first frame
//     only after the seal is synced.
//  4. Checkpoint n stands for all segments below n. They are removed only after
//     its name is synced.
//  5. Open syncs all that it has replayed before anything builds on it, since a
//     killed process leaves unsynced bytes that read like any others.
package wal

import "errors"

// The reasons to refuse a directory. Each comes wrapped in a message that names
// the file and says what to do.
var (
	// ErrLocked is returned while another process holds the directory.
	ErrLocked = errors.New("data directory is in use")
	// ErrNotDataDir is returned by Read for a directory that Open never made.
	ErrNotDataDir = errors.New("not a dilidb data directory")
	// ErrVersion is returned for a file in a format that this code does not know.
	ErrVersion = errors.New("unknown data format version")
	// ErrDamaged is returned when bytes that were synced have changed or gone.
	ErrDamaged = errors.New("data directory is damaged")
	// ErrMissing is returned when a file that recovery needs has gone.
	ErrMissing = errors.New("data directory is incomplete")
)

// The reasons to refuse a call.
var (
	// ErrFailed is returned, with its cause, after a write or sync of the log failed.
	ErrFailed = errors.New("could not write the log")
	// ErrFull is returned for what the disk has no room for. The log stays usable.
	ErrFull = errors.New("the disk is full")
	// ErrClosed is returned after Close, and by a checkpoint that has ended.
	ErrClosed = errors.New("log or checkpoint is closed")
	// ErrCheckpointing is returned by StartCheckpoint while another is under way.
	ErrCheckpointing = errors.New("a checkpoint is already under way")
	// ErrTooLarge is returned for a part above MaxPart. The log stays usable.
	ErrTooLarge = errors.New("part of a log record is too large")
)
