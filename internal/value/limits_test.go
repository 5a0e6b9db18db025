package value

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func parsed(t *testing.T, typ Type, text string) Value {
	t.Helper()
	v, err := Parse(typ, text, nil)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestLongFormsOfNumericsAskForMemory(t *testing.T) {
	refused := errors.New("refused")
	c := &Context{Memory: func(int) error { return refused }}
	for _, text := range []string{"1e-16000", "1e16000"} {
		if _, err := AppendText(nil, Numeric, parsed(t, Numeric, text), c); !errors.Is(err, refused) {
			t.Errorf("the text of %s: %v", text, err)
		}
	}
	if _, err := AppendBinary(nil, Numeric, parsed(t, Numeric, strings.Repeat("7", 16000)), c); !errors.Is(err, refused) {
		t.Errorf("the binary form: %v", err)
	}
}

func TestLongFormsOfNumericsLookForACancel(t *testing.T) {
	cancelled := errors.New("cancelled")
	c := &Context{Interrupted: func() error { return cancelled }}
	if _, err := AppendText(nil, Numeric, parsed(t, Numeric, "1e16000"), c); !errors.Is(err, cancelled) {
		t.Errorf("got %v", err)
	}
}

func TestShortFormsDoNotGrowABufferUnasked(t *testing.T) {
	asked := 0
	b := NewBuffer(&Context{Memory: func(bytes int) error {
		asked = bytes
		return nil
	}}, 0)
	for i := range 100_000 {
		b.AddValue(Int4, OfInt(int64(i)))
	}
	if asked < b.Len() {
		t.Errorf("it has %d bytes, and asked for %d", b.Len(), asked)
	}
}

func TestKeySizeIsEnough(t *testing.T) {
	numbers := strings.Repeat("1,", 1000) + "1"
	for typ, text := range map[Type]string{
		JSONB: "[" + numbers + "]", JSONB.Array(): `{"[` + numbers + `]"}`, Int2.Array(): "{" + numbers + "}",
		Numeric: strings.Repeat("7", 1000), Bytea.Array(): `{"\\x` + strings.Repeat("00", 1000) + `"}`,
	} {
		v := parsed(t, typ, text)
		if got, most := len(AppendKey(nil, typ, v)), KeySize(typ, v); got > most {
			t.Errorf("a key of %s has %d bytes, not up to %d", typ, got, most)
		}
	}
}

func TestComparingDocumentsTakesNoMemory(t *testing.T) {
	start := "[" + strings.Repeat(`{"a": 1},`, 1000)
	a, b := parsed(t, JSONB, start+"true]"), parsed(t, JSONB, start+"false]")
	if n := testing.AllocsPerRun(10, func() { compareJSONB(a, b) }); n > 0 {
		t.Errorf("it allocates %v times", n)
	}
}

func TestAnInterruptEndsTheSortOfMembers(t *testing.T) {
	const members = 20_000
	text := []byte("{")
	for i := range members {
		text = fmt.Appendf(text, `"%d": 1,`, i*7919%members)
	}
	text = append(text, `"": 1}`...)
	polls, limit := 0, 1<<62
	c := &Context{Interrupted: func() error {
		polls++
		if polls > limit {
			return errors.New("cancelled")
		}
		return nil
	}}
	if _, err := Parse(JSONB, string(text), c); err != nil {
		t.Fatal(err)
	}

	polls, limit = 0, polls/2
	_, err := Parse(JSONB, string(text), c)
	if err == nil || polls-limit > 4*members {
		t.Errorf("got %v, %d comparisons late", err, polls-limit)
	}
}
