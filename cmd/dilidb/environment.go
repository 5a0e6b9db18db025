package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const environmentHelp = "Each flag can also be set by a variable: --some-flag by DILIDB_SOME_FLAG. The command line wins."

// exclusiveGroups is where cobra's MarkFlagsMutuallyExclusive keeps its groups.
const exclusiveGroups = "cobra_annotation_mutually_exclusive"

// flagsFromEnvironment sets each flag from its variable, unless the command line
// has that flag or one that excludes it. An empty variable counts as unset.
func flagsFromEnvironment(flags *pflag.FlagSet) error {
	settled := map[string]bool{}
	flags.Visit(func(f *pflag.Flag) {
		settled[f.Name] = true
		for _, group := range f.Annotations[exclusiveGroups] {
			for name := range strings.FieldsSeq(group) {
				settled[name] = true
			}
		}
	})
	var errs []error
	flags.VisitAll(func(f *pflag.Flag) {
		variable := "DILIDB_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		value := os.Getenv(variable)
		// DILIDB_MEMORY=false must not clash with --data.
		unchanged := value == "" || f.Value.Type() == "bool" && f.DefValue == "false" && (value == "false" || value == "0")
		if unchanged || settled[f.Name] || f.Annotations[cobra.FlagSetByCobraAnnotation] != nil {
			return
		}
		if err := flags.Set(f.Name, value); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", variable, err))
		}
	})
	return errors.Join(errs...)
}
