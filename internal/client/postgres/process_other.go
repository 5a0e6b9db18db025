//go:build !linux

package postgres

import "syscall"

func dieWithParent(*syscall.SysProcAttr) {}

// killChildren leaves them to exit by themselves when they see their parent gone.
func killChildren(int) {}
