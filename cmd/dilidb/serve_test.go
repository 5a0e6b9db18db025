package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// TestServeFlags stops short of listening, whether the flags are good or bad.
func TestServeFlags(t *testing.T) {
	t.Setenv("DILIDB_PASSWORD", "")
	for args, want := range map[string]string{
		"--listen [::1]:1": "", "--listen :1": "beyond loopback", "--listen 0.0.0.0:1": "beyond loopback", "--listen 5433": "HOST:PORT",
		"--listen :1 --allow-remote-without-password": "", "--listen :1 --password-file serve_test.go": "",
		"--password-file " + os.DevNull: "is empty", "--password-file none": "--password-file",
		"--require-tls": "needs --tls-cert", "--tls-cert none --tls-key none": "--tls-cert and --tls-key",
		"--max-memory 512": "at least 64MB", "--max-memory lots": "such as 512MB", "--max-connections 0": "above 0", "--log-level loud": "want debug",
	} {
		var o serveOptions
		cmd := new(cobra.Command)
		o.addFlags(cmd)
		if err := cmd.ParseFlags(strings.Fields(args)); err != nil {
			t.Fatal(err)
		}
		cfg, err := o.config()
		if err == nil {
			_, err = o.address(cfg)
		}
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestMaxMemoryUnits(t *testing.T) {
	for text, want := range map[string]int64{"512MB": 512 << 20, "1.5 GiB": 3 << 29, "2g": 2 << 30, "65536kB": 64 << 20, "100000000": 1e8} {
		if got, err := parseMaxMemory(text); got != want {
			t.Errorf("%s: got %d, %v", text, got, err)
		}
	}
}

func TestGrowthPercent(t *testing.T) {
	const mb = 1 << 20
	for _, c := range []struct{ live, scanned, want int64 }{{0, 0, 400}, {32 * mb, mb, 50}, {8000 * mb, 10 * mb, 10}, {1000 * mb, 500 * mb, 50}} {
		if got := growthPercent(c.live, c.scanned); int64(got) != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestProfilesAreForLoopback(t *testing.T) {
	for client, want := range map[string]int{"127.0.0.1:1": http.StatusNotFound, "192.0.2.1:1": http.StatusForbidden} {
		w := httptest.NewRecorder()
		localOnly(http.NotFound)(w, &http.Request{RemoteAddr: client})
		if w.Code != want {
			t.Errorf("%s: got %d", client, w.Code)
		}
	}
}
