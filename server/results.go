package server

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/jackc/pgproto3/v2"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The methods here and in copy.go make conn an engine.Client. Those that run for
// every query build their messages in place, where pgproto3 would copy each value.

var be = binary.BigEndian

func (c *conn) Describe(r *engine.Result) {
	if !r.Returns {
		c.sendEmpty(noData)
		return
	}
	c.begin('T')
	c.out = be.AppendUint16(c.out, uint16(len(r.Columns)))
	for i, column := range r.Columns {
		c.out = append(c.out, c.clientText(column.Name)...)
		c.out = append(c.out, 0)
		c.out = be.AppendUint32(c.out, column.Table)
		c.out = be.AppendUint16(c.out, uint16(column.Number))
		c.out = be.AppendUint32(c.out, uint32(column.Type))
		c.out = be.AppendUint16(c.out, uint16(column.Type.Len()))
		c.out = be.AppendUint32(c.out, uint32(column.Mod))
		c.out = be.AppendUint16(c.out, formatCode(r.Formats.Binary(i)))
	}
	c.finish()
}

func formatCode(binary bool) uint16 {
	if binary {
		return 1
	}
	return 0
}

func (c *conn) Rows(r *engine.Result, rows []expr.Row) error {
	for _, row := range rows {
		c.begin('D')
		c.out = be.AppendUint16(c.out, uint16(len(row)))
		for i, v := range row {
			if err := c.appendValue(r.Columns[i].Type, v, r.Formats.Binary(i)); err != nil {
				c.discardPartial()
				return err
			}
		}
		c.finish()
		if err := c.flushIfFull(); err != nil {
			return err
		}
	}
	return nil
}

// maxRow keeps a row's message within what its length field, and any client, can take.
const maxRow = 1 << 30

// appendValue adds a column to the row that is being written.
func (c *conn) appendValue(t value.Type, v value.Value, binary bool) error {
	c.out = be.AppendUint32(c.out, math.MaxUint32)
	start := len(c.out)
	if v.Null {
		return nil
	}
	if start+len(v.S) > maxRow {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a result row is over the limit of %d bytes", maxRow)
	}
	appendForm := value.AppendClientText
	if binary {
		appendForm = value.AppendBinary
	}
	out, err := appendForm(c.out, t, v, &c.session.Context)
	if err != nil {
		return err
	}
	c.out = out
	be.PutUint32(c.out[start-4:], uint32(len(c.out)-start))
	return nil
}

func (c *conn) Complete(command string, count int64) {
	c.begin('C')
	c.out = append(c.out, command...)
	if command == "INSERT" {
		c.out = append(c.out, " 0"...) // once the OID of the new row
	}
	if count != engine.NoCount {
		c.out = strconv.AppendInt(append(c.out, ' '), count, 10)
	}
	c.out = append(c.out, 0)
	c.finish()
	_ = c.flushIfFull() // as in Notice
}

func (c *conn) Empty()     { c.sendEmpty(emptyQuery) }
func (c *conn) Suspended() { c.sendEmpty(portalSuspended) }

func (c *conn) Notice(severity string, e *sqlerr.Error) {
	c.send((*pgproto3.NoticeResponse)(c.errorResponse(severity, e)))
	_ = c.flushIfFull() // the statement sees an interrupt for itself, and the next flush fails too
}

func (c *conn) sendError(severity string, e *sqlerr.Error) {
	c.server.errors.WithLabelValues(string(e.Code)).Inc()
	c.send(c.errorResponse(severity, e))
}

func (c *conn) errorResponse(severity string, e *sqlerr.Error) *pgproto3.ErrorResponse {
	// A message may quote any bytes that the client sent.
	text := func(s string) string {
		return c.clientText(strings.ReplaceAll(strings.ToValidUTF8(s, "?"), "\x00", "?"))
	}
	m := &pgproto3.ErrorResponse{
		Severity: severity, SeverityUnlocalized: severity, Code: string(e.Code), Position: int32(e.Position),
		Message: text(e.Message), Detail: text(e.Detail), Hint: text(e.Hint), Where: text(e.Where),
		SchemaName: text(e.Schema), TableName: text(e.Table), ColumnName: text(e.Column), ConstraintName: text(e.Constraint), Routine: e.Routine,
	}
	return m
}

// clientText returns a name or message in the client's encoding, with ? for what that lacks.
func (c *conn) clientText(s string) string {
	if c.session == nil || c.session.Charset.IsUTF8() {
		return s
	}
	var out []byte
	for _, r := range s {
		if encoded, err := c.session.Charset.AppendEncoded(out, []byte(string(r))); err == nil {
			out = encoded
		} else {
			out = append(out, '?')
		}
	}
	return string(out)
}
