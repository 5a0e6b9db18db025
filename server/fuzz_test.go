package server

import (
	"bytes"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	wire "github.com/jackc/pgx/v5/pgproto3"
	"github.com/pganalyze/pg_query_go/v5/parser"
)

// Whatever a client sends, it gets whole messages and no internal error, and leaves
// no lock and no damage. Each input has a new server, in this process and on no socket.
// An input is slow, so minimizing would take all the time:
//
//	go test ./server -run '^$' -fuzz FuzzSQL -fuzztime 10m -fuzzminimizetime 1x

const fuzzTables = `
	CREATE TABLE t (k int PRIMARY KEY, v text, n numeric, f float8, b bool, d date, ts timestamptz, y bytea, a int[]);
	CREATE TABLE u (id serial UNIQUE, c char(3));
	INSERT INTO t VALUES (1, 'a', 1.5, 2, true, '2024-02-29', '2024-02-29 12:00', 'y', '{1,NULL}'), (2, 'b', 'NaN', -1, false, 'infinity', NULL, '', '{}');
	INSERT INTO t VALUES (3); INSERT INTO u (c) VALUES ('a'), (NULL)`

// survive returns what the server answered.
func survive(t *testing.T, sent []byte) []byte {
	r := newRig(t, Config{MaxMemory: 1 << 30})
	r.expect("C(CREATE TABLE) C(CREATE TABLE) C(INSERT 0 2) C(INSERT 0 1) C(INSERT 0 2) Z(I)", query(fuzzTables))
	var received bytes.Buffer
	c := newConn(r.Server, tape{sent: bytes.NewReader(sent), received: &received})
	defer time.AfterFunc(time.Second, func() { c.terminate(errGoodbye) }).Stop()
	c.serve()
	checked := r.play(bytes.NewReader(encode(hello, query("SET lock_timeout = 1; SELECT dilidb_check()"))))
	if strings.Contains(r.logged.String(), `"level":"error"`) || !strings.HasSuffix(checked, "C(SELECT 1) Z(I)") {
		t.Fatalf("the check gave %s, and the log has %s", checked, &r.logged)
	}
	return received.Bytes()
}

func FuzzWire(f *testing.F) {
	for _, d := range dialogues {
		if sent := encode(d.sent...); len(sent) < 1000 {
			f.Add(sent, true)
		}
	}
	f.Add(encode(&wire.SSLRequest{}, startup(protocol3+1, "user", "postgres", "options", "-c a.b=c", "TimeZone", "UTC"), query(count)), false)
	f.Add(encode(&wire.CancelRequest{ProcessID: 1, SecretKey: []byte("abcd")}), false)
	f.Fuzz(func(t *testing.T, sent []byte, loggedIn bool) {
		if bytes.Contains(bytes.ToLower(sent), []byte("subscription")) {
			t.Skip("a subscription would dial out")
		} else if loggedIn {
			sent = append(encode(hello), sent...)
		}
		received := survive(t, sent)
		transcript(t, bytes.NewReader(bytes.TrimLeft(received, "N")))
	})
}

var tokenForm = regexp.MustCompile(`'[^']*'|[\w$.]+|[(),;\[\]]|[^\w\s(),;'\[\]]+`)

// edit cuts up to two tokens somewhere, and puts up to two of the words there.
func edit(r *rand.Rand, sql string, words []string) string {
	tokens := tokenForm.FindAllString(sql, -1)
	at, added := r.IntN(len(tokens)+1), words[r.IntN(len(words)-2):][:r.IntN(3)]
	return strings.Join(slices.Replace(tokens, at, min(len(tokens), at+r.IntN(3)), added...), " ")
}

// FuzzSQL runs a text in both protocols, and then a walk of edits by the token,
// since few changes of a byte get past the parser.
func FuzzSQL(f *testing.F) {
	seeds, err := os.ReadFile("testdata/seeds.sql")
	if err != nil {
		f.Fatal(err)
	}
	for sql := range strings.Lines(string(seeds)) {
		f.Add(sql, uint64(0))
	}
	words := tokenForm.FindAllString(string(seeds), -1)
	f.Fuzz(func(t *testing.T, sql string, seed uint64) {
		sent, r := messages{hello}, rand.New(rand.NewPCG(seed, uint64(len(sql))))
		add := func(sql string) {
			if !strings.Contains(strings.ToLower(sql), "subscription") { // which would dial out
				binary := &wire.Bind{ResultFormatCodes: []int16{1}}
				sent = append(sent, query("BEGIN"), query(sql), query("ROLLBACK"),
					parse(sql), &wire.Describe{ObjectType: 'S'}, binary, &wire.Execute{MaxRows: 1}, execute, syncUp)
				t.Log(sql)
			}
		}
		add(sql)
		for range 100 {
			edited := edit(r, sql, words)
			if len(edited) > 2000 { // the parser is called here without its guard
				break
			}
			if _, err := parser.ParseToProtobuf(edited); err == nil {
				add(edited)
				if r.IntN(4) == 0 { // most of a long walk would be errors
					sql = edited
				}
			}
		}
		transcript(t, bytes.NewReader(survive(t, encode(sent...))))
	})
}

// FuzzCopy holds that a COPY is all or nothing, however its data is cut into messages.
func FuzzCopy(f *testing.F) {
	forms := []string{"", "CSV", "BINARY", "(FORMAT csv, HEADER match, DELIMITER ';', ESCAPE '\\', NULL 'x', FORCE_NULL (v))", "(ENCODING 'WIN1252')"}
	f.Add(uint8(0), uint8(9), "4\ta\\tb\t1e3\t-inf\tt\t2020-01-02\t2020-01-02 03:04:05+01\t\\\\x00\t{1,NULL}\n\\.\n")
	f.Add(uint8(1), uint8(0), "\uFEFF4,\"a\"\"\nb\",1.5,2,yes,epoch,infinity,,\"{1,2}\"\r\n5,,,,,,,,\r\n")
	f.Add(uint8(2), uint8(5), "PGCOPY\n\xff\r\n\x00"+number(0)+number(0)+"\x00\x09"+number(4)+number(4)+number(1)+"a"+
		number(10)+"\x00\x01\x00\x00\x00\x00\x00\x00\x00\x07"+number(8)+"12345678"+number(1)+"\x01"+number(4)+number(9)+number(8)+number(0)+number(1)+number(0)+
		number(28)+number(1)+number(0)+number(23)+number(1)+number(1)+number(4)+number(7)+"\xff\xff")
	f.Add(uint8(3), uint8(200), "k;v;n;f;b;d;ts;y;a\n4;\"x\";x;x;x;x;x;x;x\n1;x;x;x;x;x;x;x;x\n")
	f.Add(uint8(4), uint8(2), "4\t\x80\xe9"+strings.Repeat("\t\\N", 7))
	outcome := regexp.MustCompile(`^G (C\(COPY \d+\)|E\(\w+\)) Z\(I\) (C\(DELETE \d+\)) Z\(I\)$`)
	f.Fuzz(func(t *testing.T, form, chunk uint8, text string) {
		sent := messages{hello, query(copyInto + " " + forms[int(form)%len(forms)])}
		for part := range slices.Chunk([]byte(text), int(chunk)+1) {
			sent = append(sent, data(string(part)))
		}
		received := survive(t, encode(append(sent, &wire.CopyDone{}, query("DELETE FROM t WHERE k NOT BETWEEN 1 AND 3"))...))
		got := afterLogin(transcript(t, bytes.NewReader(received)))
		parts := outcome.FindStringSubmatch(got)
		if strings.Contains(got, "E(") && parts != nil && parts[2] == "C(DELETE 0)" || !strings.HasSuffix(got, "Z(I)") { // or it ran out of time
			return
		}
		if parts == nil || strings.Replace(parts[1], "COPY", "DELETE", 1) != parts[2] {
			t.Fatal(got)
		}
	})
}
