package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dilidb/dilidb/internal/client/load"
)

func loadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "load [FILE] --table NAME",
		Short: "Load a CSV, TSV or JSON Lines file into an indexed table",
		Long: `Load a CSV, TSV or JSON Lines file into a table and index it. The file may be gzipped,
or in a zip archive. Without FILE, or with -, read standard input.

It finds the encoding, delimiter, header, column types and index, creates the table if
needed, and says what it decided. Flags override each guess. The load is all or nothing.`,
		Example: `  dilidb load ranges.csv.gz --table geo
  dilidb load ranges.csv.gz --table geo --replace
  dilidb load ticks.csv --table ticks --key symbol,ts --type ts=timestamptz
  xzcat geoip.xz | dilidb load --table geo --columns first,last,country --type first,last=inet`,
		Args: cobra.MaximumNArgs(1),
	}
	server := newClient(cmd)
	options := loadFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in := cmd.InOrStdin()
		if len(args) == 1 && args[0] != "-" {
			f, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer f.Close()
			in = f
		} else if len(args) == 0 && isTerminal(in) {
			return fmt.Errorf("name a file, or pipe one in; see \"%s --help\"", cmd.CommandPath())
		}
		conn, err := server.connect(cmd.Context())
		if err != nil {
			return err
		}
		defer conn.Close(cmd.Context())

		o := options()
		bar := &progress{out: cmd.ErrOrStderr()}
		defer bar.clear()
		if isTerminal(bar.out) {
			o.Progress = bar.show
		}
		o.Say = func(line string) {
			bar.clear()
			fmt.Fprintln(cmd.OutOrStdout(), line)
		}
		_, err = load.Run(cmd.Context(), conn, in, o)
		return err
	}
	return cmd
}

// loadFlags adds the flags, and returns what gives their values once they are parsed.
func loadFlags(cmd *cobra.Command) func() load.Options {
	var o load.Options
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&o.Table, "table", "", "the `name` of the table to create or add to (required)")
	f.BoolVar(&o.Replace, "replace", false, "replace the table's rows; readers see the old ones until the load is done")
	f.StringArrayVar(&o.Key, "key", nil, "the `columns` to index, separated by commas (default: a network, a range, a symbol and a time, or an id)")
	f.BoolVar(&o.Unique, "unique", false, "make the index unique")
	f.StringVar(&o.Method, "using", "", "the index `method`: dili or btree (default: the server's choice)")
	f.BoolVar(&o.NoIndex, "no-index", false, "build no index")
	f.StringVar(&o.Member, "member", "", "the `name` of the file to load from a zip archive")
	f.StringVar(&o.Encoding, "encoding", "", "the file's encoding, by a `name` such as utf-8, utf-16le, windows-1250 or gbk")
	f.StringVar(&o.Delimiter, "delimiter", "", "the `character` between fields, or tab or none")
	f.StringVar(&o.Quote, "quote", `"`, "the `character` around fields, or none")
	header := f.Bool("header", false, "the table's first line names the columns")
	noHeader := f.Bool("no-header", false, "the table's first line is a row")
	skip := f.Int("skip", 0, "the number of `lines` above the table")
	footer := f.Int("footer", 0, "the number of `rows` below the table")
	f.BoolVar(&o.Pad, "pad", false, "fill short rows with NULLs")
	f.BoolVar(&o.KeepSpaces, "keep-spaces", false, "keep the spaces around text that is not in quotes")
	f.StringSliceVar(&o.Columns, "columns", nil, "`names` for the file's columns, separated by commas")
	f.StringArrayVar(&o.Types, "type", nil, "a column's type, as `column=type`; may be repeated. A timestamp type also reads Unix times, and inet numbers")
	f.StringArrayVar(&o.Hex, "hex", nil, "the `columns` whose numbers are hexadecimal, separated by commas")
	f.StringArrayVar(&o.Nulls, "null", nil, "a `word` that stands for NULL, in place of the usual ones; may be repeated")
	f.StringVar(&o.Decimal, "decimal", "", "the decimal `mark`: point or comma")
	f.StringVar(&o.DateOrder, "date-order", "", "the `order` of a date like 03/04/2025: dmy or mdy")
	f.BoolVar(&o.DryRun, "dry-run", false, "check the file and say what would be done")
	cobra.CheckErr(cmd.MarkFlagRequired("table"))
	cmd.MarkFlagsMutuallyExclusive("header", "no-header")
	cmd.MarkFlagsMutuallyExclusive("key", "no-index")
	cmd.MarkFlagsMutuallyExclusive("unique", "no-index")

	return func() load.Options {
		if *header {
			o.Header = load.WithHeader
		} else if *noHeader || f.Changed("header") {
			o.Header = load.NoHeader
		}
		if f.Changed("skip") {
			o.Skip = skip
		}
		if f.Changed("footer") {
			o.Footer = footer
		}
		return o
	}
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// progress draws one bar for each step of a load.
type progress struct {
	out  io.Writer
	step string
	bar  *progressbar.ProgressBar
}

func (p *progress) show(step string, done, total int64) {
	if p.bar == nil || step != p.step {
		p.clear()
		p.step, p.bar = step, progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(step), progressbar.OptionShowBytes(true),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	_ = p.bar.Set64(done) // a bar that cannot be drawn is no reason to stop
}

func (p *progress) clear() {
	if p.bar != nil {
		fmt.Fprint(p.out, "\r\x1b[K")
		p.bar = nil
	}
}
