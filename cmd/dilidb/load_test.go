package main

import (
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestLoadFromStandardInput(t *testing.T) {
	url := testserver.Start(t, server.Config{}).URL()
	var out strings.Builder
	root := rootCommand()
	root.SetIn(strings.NewReader("Visits\n1;03/04/2025\n2;04/04/2025\nthe end\n"))
	root.SetOut(&out)
	root.SetArgs(strings.Fields("load --table visits --skip 1 --footer 1 --columns id,day --date-order dmy --url " + url))
	if err := root.Execute(); err != nil || !strings.Contains(out.String(), "Loaded 2 rows into visits") {
		t.Fatalf("%v\n%s", err, &out)
	}
	var day string
	err := testenv.Connect(t, url).QueryRow(t.Context(), "SELECT day::text FROM visits WHERE id = 1").Scan(&day)
	if err != nil || day != "2025-04-03" {
		t.Errorf("got %q, %v", day, err)
	}
}
