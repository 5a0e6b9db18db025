package engine

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

type explainOptions struct{ analyze, costs, timing, summary, json bool }

func parseExplainOptions(list []*pg.Node) (o explainOptions, err error) {
	o.costs, o.timing = true, true
	summaryGiven := false
	for _, item := range list {
		option := item.GetDefElem()
		switch option.Defname {
		case "analyze":
			o.analyze, err = sqltext.Bool(option)
		case "costs":
			o.costs, err = sqltext.Bool(option)
		case "timing":
			o.timing, err = sqltext.Bool(option)
		case "summary":
			o.summary, err = sqltext.Bool(option)
			summaryGiven = true
		case "verbose", "buffers", "settings", "wal": // there is no more to show
			_, err = sqltext.Bool(option)
		case "format":
			format := sqltext.Text(option.Arg)
			o.json = format == "json"
			if !o.json && format != "text" {
				err = sqlerr.Unsupported("EXPLAIN (FORMAT " + format + ")")
			}
		default:
			err = sqlerr.New(sqlerr.SyntaxError, `unrecognized EXPLAIN option "%s"`, option.Defname)
		}
		if err != nil {
			return o, err
		}
	}
	o.summary = o.summary || o.analyze && !summaryGiven
	return o, nil
}

func (s *Session) explain(p *portal, n *pg.ExplainStmt) error {
	o, err := parseExplainOptions(n.Options)
	if err != nil {
		return err
	}
	start := time.Now()
	statement := p.statement
	tree := n.Query
	params := p.params
	if execute := tree.GetExecuteStmt(); execute != nil {
		statement, params, err = s.executeArguments(statement.text, execute)
		if err != nil {
			return err
		}
		tree, err = statement.tree()
		if err != nil {
			return err
		}
	}
	planned, err := s.planOnce(statement, tree)
	if err != nil {
		return err
	}
	planning := time.Since(start)
	top, err := exec.Explain(planned, s.conn(), params, o.analyze)
	if err != nil {
		return err
	}
	out, execution := &rowList{}, time.Since(start)-planning
	p.source = out
	if o.json {
		return o.writeJSON(out, top, planning, execution)
	}
	o.writeText(out, top, 0, "")
	if o.summary {
		out.add(fmt.Sprintf("Planning Time: %.3f ms", milliseconds(planning)))
	}
	if o.summary && o.analyze {
		out.add(fmt.Sprintf("Execution Time: %.3f ms", milliseconds(execution)))
	}
	return nil
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// writeText writes a step and its inputs. arrow is what comes before the step's title.
func (o explainOptions) writeText(out *rowList, step *exec.Step, indent int, arrow string) {
	if step.Label != "" {
		out.add(strings.Repeat(" ", indent) + step.Label)
		indent += 2
	}
	out.add(strings.Repeat(" ", indent) + arrow + step.Title + o.figures(step))
	indent += len(arrow) + 2
	for _, d := range step.Details {
		if !d.Hidden {
			out.add(strings.Repeat(" ", indent) + d.Name + ": " + d.Value)
		}
	}
	for _, input := range step.Inputs {
		o.writeText(out, input, indent, "->  ")
	}
}

// figures returns what follows a step's title: its estimates, and what it did.
func (o explainOptions) figures(step *exec.Step) (text string) {
	if o.costs {
		text = fmt.Sprintf("  (cost=%.2f..%.2f rows=%.0f width=%d)", step.Startup, step.Cost, step.Rows, step.Width)
	}
	switch a := step.Actual.PerLoop(); {
	case step.Actual == nil:
		return text
	case a.Loops == 0:
		return text + " (never executed)"
	case o.timing:
		return text + fmt.Sprintf(" (actual time=%.3f..%.3f rows=%d loops=%d)", milliseconds(a.First), milliseconds(a.Total), a.Rows, a.Loops)
	default:
		return text + fmt.Sprintf(" (actual rows=%d loops=%d)", a.Rows, a.Loops)
	}
}

// jsonObject is the members of an object, in order and already written.
type jsonObject []string

func (j *jsonObject) addRaw(name, text string) { *j = append(*j, fmt.Sprintf("%q: %s", name, text)) }

func (j *jsonObject) addText(name, text string) {
	quoted, _ := json.Marshal(text) // a string always has a JSON form
	j.addRaw(name, string(quoted))
}

func (j *jsonObject) addNumber(name string, n float64) { j.addRaw(name, fmt.Sprint(n)) }

func (j jsonObject) String() string { return "{" + strings.Join(j, ", ") + "}" }

func (o explainOptions) writeJSON(out *rowList, top *exec.Step, planning, execution time.Duration) error {
	var all jsonObject
	all.addRaw("Plan", o.stepJSON(top))
	if o.summary {
		all.addNumber("Planning Time", milliseconds(planning))
	}
	if o.summary && o.analyze {
		all.addNumber("Execution Time", milliseconds(execution))
	}
	text, err := json.MarshalIndent([]json.RawMessage{json.RawMessage(all.String())}, "", "  ")
	out.add(string(text))
	return err
}

func (o explainOptions) stepJSON(step *exec.Step) string {
	var j jsonObject
	j.addText("Node Type", step.Kind)
	if step.Label != "" {
		j.addText("Subplan Name", step.Label)
	}
	for _, d := range step.Details {
		j.addText(d.Name, d.Value)
	}
	if o.costs {
		j.addNumber("Startup Cost", step.Startup)
		j.addNumber("Total Cost", step.Cost)
		j.addNumber("Plan Rows", step.Rows)
	}
	a := step.Actual.PerLoop()
	if step.Actual != nil {
		j.addNumber("Actual Total Time", milliseconds(a.Total))
		j.addNumber("Actual Rows", float64(a.Rows))
		j.addNumber("Actual Loops", float64(a.Loops))
	}
	var inputs []string
	for _, input := range step.Inputs {
		inputs = append(inputs, o.stepJSON(input))
	}
	if inputs != nil {
		j.addRaw("Plans", "["+strings.Join(inputs, ", ")+"]")
	}
	return j.String()
}
