package server

import (
	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The messages that have no body.
const (
	parseComplete   = '1'
	bindComplete    = '2'
	closeComplete   = '3'
	noData          = 'n'
	emptyQuery      = 'I'
	portalSuspended = 's'
	copyDone        = 'c'
)

// extended answers a message of the extended protocol, other than Sync and Flush.
func (c *conn) extended(kind byte, body []byte) error {
	switch kind {
	case 'P':
		return c.parse(body)
	case 'B':
		return c.bindPortal(body)
	case 'E':
		f := fields{rest: body}
		portal, limit := objectName(f.cstring()), f.int32()
		if err := f.end(); err != nil {
			return err
		}
		return c.session.Execute(portal, int64(limit))
	case 'D', 'C':
		f := fields{rest: body}
		what, name := f.bytes(1)[0], objectName(f.cstring())
		if err := f.end(); err != nil || what != 'S' && what != 'P' {
			return errMalformed
		}
		if kind == 'D' {
			return c.describe(what == 'P', name)
		}
		c.close(what == 'P', name)
		return nil
	case 'F':
		return fatal{sqlerr.Unsupported("the function call protocol")}
	}
	return violation("invalid frontend message type %d", kind)
}

func (c *conn) parse(body []byte) error {
	f := fields{rest: body}
	name, raw := f.cstring(), f.cstring()
	var types []uint32
	for n := f.uint16(); n > 0 && !f.bad; n-- {
		types = append(types, uint32(f.int32()))
	}
	if err := f.end(); err != nil {
		return err
	}
	sql, err := c.session.Decode(raw)
	if err != nil {
		return err
	}
	return c.acknowledge(parseComplete, c.session.Parse(objectName(name), sql, types))
}

// objectName returns the name of a statement or a portal. As in PostgreSQL, only its first 63 bytes count.
func objectName(name []byte) string { return string(name[:min(len(name), 63)]) }

// acknowledge sends a message that has no body, unless there is an error to return.
func (c *conn) acknowledge(kind byte, err error) error {
	if err == nil {
		c.sendEmpty(kind)
	}
	return err
}

// bindMessage is pgproto3.Bind, whose decoder allocates and trusts the lengths
// that it is sent. This one's memory is reused.
type bindMessage struct {
	portal, statement           string
	paramFormats, resultFormats engine.Formats
	params                      [][]byte
}

func (m *bindMessage) decode(body []byte) error {
	f := fields{rest: body}
	m.portal = objectName(f.cstring())
	if name := f.cstring(); string(name) != m.statement {
		m.statement = objectName(name)
	}
	m.paramFormats, m.params = f.formats(m.paramFormats[:0]), m.params[:0]
	for n := f.uint16(); n > 0 && !f.bad; n-- {
		var param []byte
		if size := f.int32(); size != -1 {
			param = f.bytes(size)
		}
		m.params = append(m.params, param)
	}
	m.resultFormats = f.formats(m.resultFormats[:0])
	return f.end()
}

func (f *fields) formats(dst engine.Formats) engine.Formats {
	for n := f.uint16(); n > 0 && !f.bad; n-- {
		dst = append(dst, int16(f.uint16()))
	}
	return dst
}

func (c *conn) bindPortal(body []byte) error {
	m := &c.bind
	err := m.decode(body)
	if err == nil {
		err = c.session.Bind(m.portal, m.statement, m.paramFormats, m.params, m.resultFormats)
	}
	clear(m.params)
	return c.acknowledge(bindComplete, err)
}

func (c *conn) describe(portal bool, name string) error {
	if portal {
		result, err := c.session.DescribePortal(name)
		if err == nil {
			c.Describe(result)
		}
		return err
	}
	result, err := c.session.DescribeStatement(name, c.describeParams)
	if err == nil {
		c.Describe(result)
	}
	return err
}

func (c *conn) describeParams(types []value.Type) {
	c.begin('t')
	c.out = be.AppendUint16(c.out, uint16(len(types)))
	for _, t := range types {
		c.out = be.AppendUint32(c.out, uint32(t))
	}
	c.finish()
}

func (c *conn) close(portal bool, name string) {
	if portal {
		c.session.ClosePortal(name)
	} else {
		c.session.CloseStatement(name)
	}
	c.sendEmpty(closeComplete)
}
