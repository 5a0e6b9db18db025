// Command migrate-check uses golang-migrate as a new application would, in the empty database that the PG* variables name.
package main

import (
	"database/sql"
	"errors"
	"log"
	"testing/fstest"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database/postgres"
	"github.com/golang-migrate/migrate/v4/source/iofs"
)

func must(step string, err error) {
	if err != nil {
		log.Fatalf("%s: %v", step, err)
	}
}

func main() {
	source, err := iofs.New(fstest.MapFS{
		"1_tables.up.sql": {Data: []byte(`
			CREATE TABLE authors (id bigserial PRIMARY KEY, name text NOT NULL);
			CREATE TABLE books (id bigserial PRIMARY KEY, author_id bigint NOT NULL REFERENCES authors (id), title text);
			CREATE INDEX books_author ON books (author_id);`)},
		"1_tables.down.sql": {Data: []byte("DROP TABLE books; DROP TABLE authors;")},
		"2_pages.up.sql":    {Data: []byte("BEGIN; ALTER TABLE books ADD COLUMN pages int NOT NULL DEFAULT 7; COMMIT;")},
		"2_pages.down.sql":  {Data: []byte("ALTER TABLE books DROP COLUMN pages;")},
	}, ".")
	must("source", err)
	db, err := sql.Open("postgres", "sslmode=disable")
	must("open", err)
	driver, err := postgres.WithInstance(db, &postgres.Config{})
	must("driver", err)
	m, err := migrate.NewWithInstance("iofs", source, "postgres", driver)
	must("new", err)
	must("first step", m.Steps(1))
	tx, err := db.Begin()
	must("begin", err)
	_, err = tx.Exec(`INSERT INTO authors (name) VALUES ('Ann');
		INSERT INTO books (author_id, title) VALUES (1, 'One'), (1, 'Two');
		UPDATE books SET title = 'First' WHERE id = 1; DELETE FROM books WHERE id = 2`)
	must("write", err)
	must("commit", tx.Commit())
	must("up", m.Up())
	if err := m.Up(); !errors.Is(err, migrate.ErrNoChange) {
		log.Fatalf("up again: %v", err)
	}
	var pages int
	must("read", db.QueryRow("SELECT sum(pages) FROM books WHERE title = $1", "First").Scan(&pages))
	version, dirty, err := m.Version()
	must("version", err)
	if pages != 7 || version != 2 || dirty {
		log.Fatalf("pages %d, version %d, dirty %v", pages, version, dirty)
	}
	must("down", m.Down())
	must("drop", m.Drop())
}
