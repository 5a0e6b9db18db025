package postgres

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"syscall"
	"time"
)

// dieWithParent keeps a test that is killed from leaving a server behind.
func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGQUIT }

// killChildren kills the children of a stopped process, and waits until they are
// dead. PostgreSQL's leave its process group, so no one signal reaches them all.
func killChildren(parent int) {
	for alive := true; alive; time.Sleep(time.Millisecond) {
		alive = false
		entries, _ := os.ReadDir("/proc")
		for _, e := range entries {
			if pid, err := strconv.Atoi(e.Name()); err == nil && isLiveChild(pid, parent) {
				alive = syscall.Kill(pid, syscall.SIGKILL) == nil || alive
			}
		}
	}
}

func isLiveChild(pid, parent int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:]) // state, parent, ...
	return len(fields) > 1 && string(fields[0]) != "Z" && string(fields[1]) == strconv.Itoa(parent)
}
