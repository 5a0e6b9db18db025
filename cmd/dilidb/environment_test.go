package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestFlagsFromEnvironment(t *testing.T) {
	for _, c := range []struct{ variables, args, want string }{
		{"DILIDB_MAX_ROWS=7 DILIDB_DATA=d DILIDB_HELP=x", "", "7 d false"},
		{"DILIDB_MAX_ROWS=7", "--max-rows 8", "8  false"},
		{"DILIDB_MAX_ROWS=7 DILIDB_DATA=d", "--memory", "7  true"},
		{"DILIDB_MAX_ROWS=7 DILIDB_DATA=d DILIDB_MEMORY=false", "", "7 d false"},
		{"DILIDB_MAX_ROWS=many", "", "DILIDB_MAX_ROWS: invalid"},
		{"DILIDB_MAX_ROWS=", "", "required flag"},
	} {
		t.Run(c.variables+" "+c.args, func(t *testing.T) {
			for variable := range strings.FieldsSeq(c.variables) {
				name, value, _ := strings.Cut(variable, "=")
				t.Setenv(name, value)
			}
			var got string
			probe := &cobra.Command{Use: "probe"}
			rows, data, memory := probe.Flags().Int("max-rows", 0, ""), probe.Flags().String("data", "", ""), probe.Flags().Bool("memory", false, "")
			probe.Run = func(*cobra.Command, []string) { got = fmt.Sprintf("%d %s %t", *rows, *data, *memory) }
			probe.MarkFlagsMutuallyExclusive("data", "memory")
			cobra.CheckErr(probe.MarkFlagRequired("max-rows"))
			root := rootCommand()
			root.AddCommand(probe)
			root.SetArgs(strings.Fields("probe " + c.args))
			if err := root.Execute(); err != nil {
				got = err.Error()
			}
			if !strings.HasPrefix(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}
