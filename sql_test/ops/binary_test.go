package ops

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testserver"
)

func TestBinary(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the command")
	}
	binary := testserver.Build(t)
	t.Run("flags", func(t *testing.T) { testFlags(t, binary) })
	t.Run("socket", func(t *testing.T) { testSocket(t, binary) })
	t.Run("memory", func(t *testing.T) { testMemory(t, binary) })
}

func testFlags(t *testing.T, binary string) {
	pem, password := certificate(t), filepath.Join(t.TempDir(), "password")
	must(t, os.WriteFile(password, []byte("one two\r\n"), 0o600))
	t.Setenv("DILIDB_PASSWORD", "overruled")
	t.Setenv("DILIDB_REQUIRE_TLS", "true")
	p := testserver.Run(t, binary, "--memory", "--password-file", password, "--tls-cert", pem, "--tls-key", pem, "--metrics", "127.0.0.1:0")
	equal(t, "in the clear", login(p.Address, "password='one two'"), "28000")
	equal(t, "the variable", login(p.Address, "sslmode=require password=overruled"), "28P01")
	c := connect(t, p.Address, "sslmode=require password='one two'")

	log, err := os.ReadFile(p.LogFile)
	must(t, err)
	address := regexp.MustCompile(`"address":"(127\.0\.0\.1:\d+)".*serving metrics`).FindSubmatch(log)[1]
	web := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	for path, want := range map[string]string{"/health": "ok", "/metrics": `dilidb_errors_total{sqlstate="28P01"} 1`, "/debug/pprof/heap?debug=1": "HeapAlloc"} {
		response, err := web.Get("http://" + string(address) + path)
		must(t, err)
		if body, _ := io.ReadAll(response.Body); !strings.Contains(string(body), want) {
			t.Errorf("%s has no %s", path, want)
		}
		response.Body.Close()
	}
	must(t, p.Cmd.Process.Signal(syscall.SIGTERM))
	must(t, p.Cmd.Wait())
	c.expect("SELECT 1", "57P01")
}

func testSocket(t *testing.T, binary string) {
	dir := t.TempDir()
	t.Setenv("DILIDB_PASSWORD", "secret")
	p := testserver.Run(t, binary, "--memory", "--socket", dir)
	equal(t, "a wrong password", login(p.Address, "host="+dir, "password=other"), "28P01")
	c := connect(t, p.Address, "host="+dir, "password=secret")
	c.expect(c.activity("client_addr IS NULL, client_port"), "t -1")
}

func testMemory(t *testing.T, binary string) {
	const limitMB = 64
	p := testserver.Run(t, binary, "--memory", "--max-memory", fmt.Sprint(limitMB, "MB"))
	c := connect(t, p.Address)
	c.expect("CREATE TABLE t (k serial PRIMARY KEY, v text)", "ok")
	for i := range 12 { // plans must not keep their large values
		c.expect(fmt.Sprintf("PREPARE p%d AS SELECT length(repeat('x', 9000000)); EXECUTE p%[1]d; EXECUTE p0", i), "9000000")
	}
	const endless, wide = " FROM generate_series(1, 1000000000) g", "g || repeat('x', 200)"
	runaways := []string{
		"SELECT " + wide + endless + " ORDER BY 1",
		"SELECT count(*)" + endless + " GROUP BY " + wide,
		"SELECT count(DISTINCT " + wide + ")" + endless,
		"SELECT count(*) FROM (SELECT " + wide + " a" + endless + ") a JOIN (SELECT " + wide + " b" + endless + ") b ON a = b",
		"SELECT DISTINCT " + strings.Repeat("s, ", 200) + "s FROM repeat('x', 4000000) s",
		"SELECT count(*)" + endless + " LEFT JOIN (SELECT " + wide + " b" + endless + ") b ON g::text BETWEEN b AND b",
		"SELECT string_agg(" + wide + ", '')" + endless,
		"WITH RECURSIVE r (s) AS (SELECT repeat('x', 200) UNION ALL SELECT s FROM r, generate_series(1, 9)) SELECT count(*) FROM r",
		"SELECT length(repeat('x', 250000000))",
		"SELECT repeat('x', 10000000 + g)" + endless,
		"SELECT length(format(repeat('%1$s', 20000), repeat('x', 10000)))",
		"SELECT " + strings.Repeat("s, ", 200) + "s FROM repeat('x', 4000000) s",
		"COPY (SELECT " + strings.Repeat("s, ", 200) + "s FROM repeat('x', 4000000) s) TO STDOUT",
		"COPY (SELECT " + strings.Repeat("NULL, ", 1000) + "1) TO STDOUT (NULL '" + strings.Repeat("x", 100_000) + "')",
		"DECLARE c CURSOR WITH HOLD FOR SELECT " + wide + endless,
		"SELECT 1 IN (" + strings.Repeat("1,", 300_000) + "1)",
		"SELECT '" + strings.Repeat("x", 50<<20) + "'",
		"INSERT INTO t (v) SELECT " + wide + endless,
	}
	for _, sql := range runaways {
		c.expect(sql, "53200")
	}
	_, err := c.CopyFrom(t.Context(), strings.NewReader(`1,"`+strings.Repeat("x", 50<<20)), "COPY t FROM STDIN CSV")
	equal(t, "a quote that is not closed", outcome(err), "53200")

	const insert = "INSERT INTO t (v) SELECT repeat('x', 1000) FROM generate_series(1, 1000)"
	c.await("TRUNCATE t RESTART IDENTITY; "+insert, "ok")
	batches := 1
	for ; c.answer(insert) == "ok" && batches < 2*limitMB; batches++ {
	}
	if batches < limitMB/3 || batches > limitMB {
		t.Errorf("%d MB of rows fit", batches)
	}
	c.expect("INSERT INTO t (v) SELECT v FROM t", "53200")
	c.expect("SELECT count(*) FROM t", fmt.Sprint(batches*1000))
	c.expect("SELECT k FROM (SELECT k FROM t WHERE k <= 20000 ORDER BY -k OFFSET 19999) s", "1")
	c.expect("DELETE FROM t WHERE k > 1", "ok")
	c.await(insert, "ok")

	// Beside the heap, the process has its program's text and the parser's memory.
	if status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Cmd.Process.Pid)); err == nil {
		peakKB, _ := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
		t.Logf("the peak was %d MB", peakKB>>10)
		if peakKB>>10 > limitMB*3/2+32 {
			t.Fail()
		}
	}
}
