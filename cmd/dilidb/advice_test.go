package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

var (
	// advisedFlags matches one course of action in a message: flags, with their values.
	advisedFlags = regexp.MustCompile(`(?: --(?:header|no-header|pad|[a-z-]+ (?:'[^']*'|\S*[^\s,;])))+`)
	shellWords   = regexp.MustCompile(`'[^']*'|\S+`)
)

// TestLoadAdviceWorks takes each course that a refusal offers.
func TestLoadAdviceWorks(t *testing.T) {
	url := testserver.Start(t, server.Config{}).URL()
	load := func(input, flags string) error {
		args := []string{"load", "--table", "t", "--dry-run", "--url", url}
		for _, word := range shellWords.FindAllString(flags, -1) {
			args = append(args, strings.Trim(word, "'"))
		}
		root := rootCommand()
		root.SetIn(strings.NewReader(input))
		root.SetOut(&strings.Builder{})
		root.SetArgs(args)
		return root.Execute()
	}
	for _, c := range []struct{ input, flags string }{
		{input: "#\ta registry\n2|nic|20250102|4|+0000\nnic|*|2|summary\nnic|AA|192.0.2.0|256|20040506\nnic|BB|2001:db8::|32|20101112\n"},
		{input: "id,\"unit price, net\",paid\n,$,-\n1,2.5,true\n2,3.5,false\n"},
		{input: "Who,What\nid,n\n1,b\n2,c\n"},
		{input: "Ann,Paris\nBob,Rome\n"},
		{input: "# of cats,5\ndogs,6\nmice,7\n"},
		{input: "Title,,\n1,2,a\n3,4,b\n"},
		{input: "Title,,\nMade today,,\n,,\n1,2,a\n3,4,b\n"},
		{input: "Title\n1,a\n2,b\n"},
		{input: "a,b\n1,2\n3,4\nthe end\nreally\n"},
		{input: "a,b\n1,2\n3,4\nTotal,6\n"},
		{input: "a\tb\n1\tx\n2\t\"y\" z\n"},
		{input: "day\n03/04/2025\n"},
		{input: "i;n\n1;1.234\n"},
		{input: "k,n\n1,NA\n2,5\n3,6\n?,7\nno value,8\n", flags: "--key k --type n=int"},
		{input: "code\n00FF\n0100\n", flags: "--type code=bigint"},
	} {
		refusal := load(c.input, c.flags)
		if refusal == nil {
			t.Errorf("%q is not refused", c.input)
			continue
		}
		courses := advisedFlags.FindAllString(refusal.Error(), -1)
		if len(courses) == 0 {
			t.Errorf("%q gets no advice: %v", c.input, refusal)
		}
		for _, flags := range courses {
			if err := load(c.input, c.flags+flags); err != nil {
				t.Errorf("%v\nbut with%s: %v", refusal, flags, err)
			}
		}
	}
}
