package copier

import "slices"

// lineMap remembers the line on which each row of the data ended. A row is
// usually one line, so it notes only where that is not so.
type lineMap struct {
	rows  int
	last  int // the line of the last row
	jumps []jump
}

// jump is a row that is not on the line after the one before it.
type jump struct{ row, line int }

func (m *lineMap) add(line int) {
	if m.rows == 0 || line != m.last+1 {
		m.jumps = append(m.jumps, jump{m.rows, line})
	}
	m.rows++
	m.last = line
}

// lineOf takes a row's number, from 0.
func (m *lineMap) lineOf(row int) int {
	for _, j := range slices.Backward(m.jumps) {
		if j.row <= row {
			return j.line + row - j.row
		}
	}
	return 0
}
