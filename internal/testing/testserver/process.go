package testserver

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Build builds the dilidb command, and returns its path. It is good until the test ends.
func Build(t testing.TB) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "dilidb")
	if out, err := exec.Command("go", "build", "-o", binary, "github.com/dilidb/dilidb/cmd/dilidb").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	return binary
}

// Process is a running "dilidb serve".
type Process struct {
	Address
	Cmd *exec.Cmd
	// LogFile has what it wrote to standard error.
	LogFile string
}

// Run starts a binary's server on a free port, unless flags name one, and waits
// until it is ready. It is killed when the test ends.
func Run(t testing.TB, binary string, flags ...string) *Process {
	t.Helper()
	p := &Process{LogFile: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(p.LogFile)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	p.Cmd = exec.Command(binary, append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...)
	p.Cmd.Stderr = log
	stdout, err := p.Cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := p.Cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Kill)
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	if _, err := fmt.Sscanf(line, "Connect with: psql -h 127.0.0.1 -p %d", &p.Port); err != nil {
		logged, _ := os.ReadFile(p.LogFile)
		t.Fatalf("the server did not start: %s%s", line, logged)
	}
	return p
}

// Kill is kill -9, and waits for the end.
func (p *Process) Kill() {
	_ = p.Cmd.Process.Kill() // it may have ended already
	_ = p.Cmd.Wait()
}
