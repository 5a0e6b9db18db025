package txn

import (
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/storage/vfs"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// duplicateDir holds two rows with the same value in a unique column.
const duplicateDir = "testdata/duplicate/data"

func TestInvalidIndexIsNamed(t *testing.T) {
	dir := copyDir(t, duplicateDir)
	_, err := engine.Check(vfs.OS, dir)
	if err == nil || !strings.Contains(err.Error(), `"t_code_key"`) {
		t.Errorf("the check gives %v", err)
	}

	var log strings.Builder
	db, err := engine.Open(engine.Config{Dir: dir, Log: zerolog.New(zerolog.SyncWriter(&log))})
	must(t, err)
	must(t, db.Close())
	if !strings.Contains(log.String(), `"index":"t_code_key","table":"t","reason":"key (code)=(5) is duplicated"`) {
		t.Errorf("the log has:\n%s", log.String())
	}
}

func TestInvalidIndexIsRepaired(t *testing.T) {
	srv := testserver.Start(t, server.Config{DataDir: copyDir(t, duplicateDir)})
	newRunner(t, srv).check("testdata/duplicate/repair.txt", *update)
}
