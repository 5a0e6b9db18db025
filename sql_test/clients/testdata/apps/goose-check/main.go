// Command goose-check uses goose as a new application would, in the empty database that the PG* variables name.
package main

import (
	"context"
	"database/sql"
	"log"
	"testing/fstest"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

func must(step string, err error) {
	if err != nil {
		log.Fatalf("%s: %v", step, err)
	}
}

func main() {
	files := fstest.MapFS{
		"1_tables.sql": {Data: []byte(`-- +goose Up
CREATE TABLE authors (id bigserial PRIMARY KEY, name text NOT NULL);
CREATE TABLE books (id bigserial PRIMARY KEY, author_id bigint NOT NULL REFERENCES authors (id), title text);
CREATE INDEX books_author ON books (author_id);
-- +goose Down
DROP TABLE books;
DROP TABLE authors;
`)},
		"2_pages.sql": {Data: []byte(`-- +goose Up
ALTER TABLE books ADD COLUMN pages int NOT NULL DEFAULT 7;
-- +goose Down
ALTER TABLE books DROP COLUMN pages;
`)},
	}
	db, err := sql.Open("pgx", "")
	must("open", err)
	goose.SetBaseFS(files)
	must("dialect", goose.SetDialect("postgres"))
	must("up to 1", goose.UpTo(db, ".", 1))
	tx, err := db.Begin()
	must("begin", err)
	_, err = tx.Exec(`INSERT INTO authors (name) VALUES ('Ann');
		INSERT INTO books (author_id, title) VALUES (1, 'One'), (1, 'Two');
		UPDATE books SET title = 'First' WHERE id = 1; DELETE FROM books WHERE id = 2`)
	must("write", err)
	must("commit", tx.Commit())
	must("up", goose.Up(db, "."))
	var pages int
	must("read", db.QueryRow("SELECT sum(pages) FROM books WHERE title = $1", "First").Scan(&pages))
	version, err := goose.GetDBVersion(db)
	must("version", err)
	if pages != 7 || version != 2 {
		log.Fatalf("pages %d, version %d", pages, version)
	}
	must("status", goose.Status(db, "."))
	must("reset", goose.Reset(db, "."))

	// The provider API, with its optional advisory lock.
	locker, err := lock.NewPostgresSessionLocker()
	must("locker", err)
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files, goose.WithSessionLocker(locker))
	must("provider", err)
	applied, err := provider.Up(context.Background())
	must("provider up", err)
	if len(applied) != 2 {
		log.Fatalf("the provider applied %d migrations", len(applied))
	}
	_, err = provider.DownTo(context.Background(), 0)
	must("provider down", err)
}
