package demo

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// summarize prints the times, which are by query and then by way, and names dili's losses.
func summarize(out io.Writer, outcomes [][]outcome) error {
	fmt.Fprintf(out, "\n== median time of a query, with its round trip; all ways that finished gave the same answers ==\n\n")
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', tabwriter.AlignRight)
	for _, w := range ways {
		fmt.Fprint(table, "\t", w.name)
	}
	var losses []string
	for i, q := range queries {
		fmt.Fprint(table, "\t\n", q.name)
		for j, o := range outcomes[i] {
			fmt.Fprint(table, "\t", o)
			if len(o.answers) > 0 && o.median < outcomes[i][0].median {
				losses = append(losses, fmt.Sprintf("%s (%s)", q.name, ways[j].name))
			}
		}
	}
	fmt.Fprintln(table, "\t")
	if err := table.Flush(); err != nil {
		return err
	}

	fmt.Fprintln(out, "\nFor one lookup the round trip is most of the time; the index shows when a query has many.")
	if len(losses) > 0 {
		fmt.Fprintf(out, "In this run dili was not the fastest at: %s.\n", strings.Join(losses, "; "))
	}
	fmt.Fprintln(out, `The server stops now and leaves nothing behind. For one that stays, run "dilidb serve".`)
	return nil
}

func (o outcome) String() string {
	if len(o.answers) == 0 {
		return fmt.Sprint("over ", patience)
	}
	return round(o.median).String()
}
