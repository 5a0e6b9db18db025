package postgres

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
)

// Find returns the path of a program, from PATH or else from the folders where
// Debian keeps PostgreSQL's, preferring version 15. The error matches
// exec.ErrNotFound.
func Find(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		found, _ := filepath.Glob(filepath.Join("/usr/lib/postgresql/*/bin", name))
		if len(found) == 0 {
			return "", err
		}
		path = found[len(found)-1]
		if preferred := filepath.Join("/usr/lib/postgresql/15/bin", name); slices.Contains(found, preferred) {
			path = preferred
		}
	}
	if name == "initdb" { // its folder holds the server that goes with it
		return filepath.EvalSymlinks(path)
	}
	return path, nil
}

// unprivileged returns the account to run as, since PostgreSQL refuses root.
func unprivileged() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		return nil, fmt.Errorf("PostgreSQL does not run as root: %w", err)
	}
	uid, uidErr := strconv.ParseUint(u.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(u.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
}
