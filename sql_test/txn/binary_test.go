package txn

import (
	"bytes"
	"context"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/testserver"
)

// binary is the path of the dilidb command.
type binary string

func TestBinary(t *testing.T) {
	b := binary(testserver.Build(t))
	t.Run("signals", b.testSignals)
	t.Run("refusals", b.testRefusals)
	t.Run("memory", b.testMemory)
	t.Run("full memory", b.testFullMemory)
}

func (b binary) serve(t *testing.T, dir string) *testserver.Process {
	return testserver.Run(t, string(b), "--data", dir)
}

// run runs the command to its end, and returns its output and exit status.
func (b binary) run(args ...string) (string, int) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, string(b), args...)
	out, _ := cmd.CombinedOutput() // the status tells
	return string(out), cmd.ProcessState.ExitCode()
}

// testSignals stops a server under load, again and again.
func (b binary) testSignals(t *testing.T) {
	dir := t.TempDir()
	p := b.serve(t, dir)
	connect := func() client { return connectRemote(t, p.URL()) }
	admin := connect()
	l := newWorkload(t, admin, *firstSeed)
	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGKILL, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGKILL} {
		wait := l.run(connect, 1<<20, func(err error) bool { return codeOf(err) == "" || codeOf(err) == sqlerr.AdminShutdown })
		for _, sql := range []string{"SELECT 1", "CHECKPOINT"}[:1+i%2] {
			mustQuery(t, admin, sql)
			enough := l.commits.Load() + 50
			eventually(t, "commits", func() bool { return l.commits.Load() >= enough || t.Failed() })
		}
		must(t, p.Cmd.Process.Signal(signal))
		err, clean := p.Cmd.Wait(), signal != syscall.SIGKILL
		wait()
		admin.Close()
		if clean {
			must(t, err)
			for _, w := range l.writers {
				w.durable = w.acknowledged // with synchronous_commit off too
			}
		}
		if out, status := b.run("check", dir); status != 0 || strings.Contains(out, "not shut down cleanly") == clean {
			t.Fatalf("check after %v: status %d: %s", signal, status, out)
		}
		p = b.serve(t, dir)
		admin = connect()
		l.verifyRecovered(admin)
	}
	admin.Close()
	if log, _ := os.ReadFile(p.LogFile); !bytes.Contains(log, []byte("index built")) {
		t.Errorf("no progress in the log:\n%s", log)
	}
}

func (b binary) testRefusals(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	defer syscall.Umask(syscall.Umask(0))
	p := b.serve(t, dir)
	c := connectRemote(t, p.URL())
	for _, sql := range []string{"CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)", "CHECKPOINT", "INSERT INTO t VALUES (2)"} {
		mustQuery(t, c, sql)
	}
	c.Close()
	b.refuses(t, dir, "in use", "stop it first")
	must(t, p.Cmd.Process.Signal(syscall.SIGTERM))
	must(t, p.Cmd.Wait())

	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
	if out, status := b.run("check", dir); status != 0 || !strings.Contains(out, "rows:       2\n") {
		t.Errorf("check: status %d: %s", status, out)
	}
	if out, status := b.run("check", t.TempDir()); status != 1 || !strings.Contains(out, "not a dilidb data directory") {
		t.Errorf("check of an empty directory: status %d: %s", status, out)
	}
	for _, harm := range []struct {
		file         string
		offset       int // of the byte that changes, or -1 to remove the file
		what, advice string
	}{
		{"log-00000002", 62, "damaged", "restore a backup"},
		{"checkpoint-00000002", 70, "damaged", "restore a backup"},
		{"control", 8, "unknown data format version", "dilidb dump"},
		{"checkpoint-00000002", -1, "incomplete", "put it back"},
	} {
		harmed := copyDir(t, dir)
		path, before := filepath.Join(harmed, harm.file), readDir(t, harmed)
		if harm.offset < 0 {
			must(t, os.Remove(path))
			delete(before, harm.file)
		} else {
			before[harm.file][harm.offset] ^= 0x40
			must(t, os.WriteFile(path, before[harm.file], 0o600))
		}
		b.refuses(t, harmed, harm.what, harm.advice)
		if !maps.EqualFunc(before, readDir(t, harmed), bytes.Equal) {
			t.Errorf("a directory with a bad %s was changed", harm.file)
		}
	}
}

func (b binary) refuses(t *testing.T, dir, what, advice string) {
	for _, args := range [][]string{{"check", dir}, {"serve", "--listen", "127.0.0.1:0", "--data", dir}} {
		if out, status := b.run(args...); status != 1 || !strings.Contains(out, what) || !strings.Contains(out, advice) {
			t.Errorf("%s: want %q, got status %d: %s", args[0], what, status, out)
		}
	}
}

func (b binary) testMemory(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	c := connectRemote(t, testserver.Run(t, string(b), "--memory").URL())
	defer c.Close()
	mustQuery(t, c, "CREATE TABLE t AS SELECT 1; CHECKPOINT")
	if len(readDir(t, dir)) > 0 {
		t.Error("--memory wrote a file")
	}
}

func copyDir(t *testing.T, from string) string {
	to := t.TempDir()
	for name, content := range readDir(t, from) {
		must(t, os.WriteFile(filepath.Join(to, name), content, 0o600))
	}
	return to
}

func readDir(t *testing.T, dir string) map[string][]byte {
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string][]byte{}
	for _, e := range entries {
		files[e.Name()], err = os.ReadFile(filepath.Join(dir, e.Name()))
		must(t, err)
	}
	return files
}
