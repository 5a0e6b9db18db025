package main

import (
	"fmt"
	"os"
	"testing"
)

func TestClientConfig(t *testing.T) {
	for _, c := range []struct{ url, port, want string }{
		{"", "", "postgres:secret@127.0.0.1:5433/postgres"},
		{"", "6000", "postgres:secret@127.0.0.1:6000/postgres"},
		{"postgres://me:mine@localhost:7000/db", "6000", "me:mine@localhost:7000/db"},
	} {
		for _, name := range []string{"PGHOST", "PGUSER", "PGDATABASE", "PGPASSWORD", "PGAPPNAME", "PGCONNECT_TIMEOUT", "PGSERVICE"} {
			t.Setenv(name, "") // restores it afterwards
			os.Unsetenv(name)
		}
		t.Setenv("PGPORT", c.port)
		t.Setenv("DILIDB_PASSWORD", "secret")
		config, err := (&client{url: c.url}).config()
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%s:%s@%s:%d/%s", config.User, config.Password, config.Host, config.Port, config.Database); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
