package sqlbench

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/client/postgres"
)

// tuning holds all data in memory, and keeps PostgreSQL as durable as dilidb.
var tuning = []string{
	"shared_buffers=4GB", "effective_cache_size=8GB", "work_mem=256MB", "maintenance_work_mem=1GB", "random_page_cost=1.1",
	"jit=off", "max_parallel_workers_per_gather=0", "max_wal_size=16GB", "checkpoint_timeout=1h",
	"fsync=on", "synchronous_commit=on", "full_page_writes=on", "autovacuum=on",
}

// server is a contender.
type server struct {
	name   string
	method string // of its indexes
	port   int
	close  func() error
	redis  *redis // if it is that, and has no SQL
}

func startPostgres() (*server, error) {
	pg, err := postgres.New(tuning...)
	if err != nil {
		return nil, err
	}
	return &server{name: "PostgreSQL", method: "btree", port: pg.Port, close: pg.Close}, nil
}

// freeAddress returns one on loopback that nothing listens on.
func freeAddress() (string, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return l.Addr().String(), l.Close()
}

// process is a durable dilidb in a process of its own, as PostgreSQL is.
type process struct {
	server
	binary, dir, metrics string
	cmd                  *exec.Cmd
}

func startDilidb(binary, scratch, method string) (*process, error) {
	dir, err := os.MkdirTemp(scratch, "data")
	if err != nil {
		return nil, err
	}
	p := &process{server: server{name: "dilidb, " + method, method: method}, binary: binary, dir: dir}
	p.close = func() error { return errors.Join(p.stop(), os.RemoveAll(dir)) }
	return p, p.start()
}

// start returns when the server has recovered and is listening.
func (p *process) start() (err error) {
	p.metrics, err = freeAddress()
	if err != nil {
		return err
	}
	p.cmd = exec.Command(p.binary, "serve", "--listen", "127.0.0.1:0", "--data", p.dir, "--metrics", p.metrics, "--log-level", "error")
	p.cmd.Env, p.cmd.Stderr = []string{}, os.Stderr
	out, err := p.cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := p.cmd.Start(); err != nil {
		return err
	}
	line, _ := bufio.NewReader(out).ReadString('\n')
	if _, err := fmt.Sscanf(line, "Connect with: psql -h 127.0.0.1 -p %d", &p.port); err != nil {
		return errors.Join(fmt.Errorf("%s did not start", p.binary), p.stop())
	}
	return nil
}

func (p *process) stop() error {
	_ = p.cmd.Process.Signal(syscall.SIGTERM) // if it has ended, Wait says how
	return p.cmd.Wait()
}

// findDilidb builds the server from the module that this is run in, unless a binary is named.
func findDilidb(ctx context.Context, named, scratch string) (string, error) {
	if named != "" {
		return exec.LookPath(named)
	}
	binary := filepath.Join(scratch, "dilidb")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "github.com/dilidb/dilidb/cmd/dilidb").CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build dilidb; run this in a clone, or name a binary with --dilidb: %w\n%s", err, out)
	}
	return binary, nil
}

func (s *server) url() string {
	return fmt.Sprintf("postgres://postgres@127.0.0.1:%d/postgres?sslmode=disable", s.port)
}

func (s *server) connect(ctx context.Context) (*pgconn.PgConn, error) {
	return pgconn.Connect(ctx, s.url())
}

// exec runs statements one by one on a new connection, and returns the first value of the last.
func (s *server) exec(ctx context.Context, statements ...string) (value string, err error) {
	conn, err := s.connect(ctx)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	for _, sql := range statements {
		results, err := conn.Exec(ctx, sql).ReadAll()
		if err != nil {
			return "", fmt.Errorf("%s: %s: %w", s.name, sql, err)
		}
		if rows := results[0].Rows; len(rows) > 0 {
			value = string(rows[0][0])
		}
	}
	return value, nil
}

func (s *server) do(ctx context.Context, statements ...string) error {
	_, err := s.exec(ctx, statements...)
	return err
}
