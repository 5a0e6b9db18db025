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
		portal := string(f.name())
		limit := f.int32()
		if err := f.end(); err != nil {
			return err
		}
		return c.session.Execute(portal, int64(limit))
	case 'D', 'C':
		f := fields{rest: body}
		what := f.bytes(1)[0]
		name := string(f.name())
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
	name := f.name()
	raw := f.cstring()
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
	return c.acknowledge(parseComplete, c.session.Parse(string(name), sql, types))
}

// acknowledge sends a message that has no body, unless there is an error to return.
func (c *conn) acknowledge(kind byte, err error) error {
	if err == nil {
		c.sendEmpty(kind)
	}
	return err
}

// decodeBind reuses b's memory, where pgproto3's decoder would allocate, and trust the lengths that it is sent.
func decodeBind(b *engine.Binding, body []byte) error {
	f := fields{rest: body}
	b.Portal = string(f.name())
	b.Statement = f.name()
	b.ParamFormats = f.formats(b.ParamFormats[:0])
	clear(b.Params)
	b.Params = b.Params[:0]
	for n := f.uint16(); n > 0 && !f.bad; n-- {
		var param []byte
		if size := f.int32(); size != -1 {
			param = f.bytes(size)
		}
		b.Params = append(b.Params, param)
	}
	b.ResultFormats = f.formats(b.ResultFormats[:0])
	return f.end()
}

func (f *fields) formats(dst engine.Formats) engine.Formats {
	for n := f.uint16(); n > 0 && !f.bad; n-- {
		dst = append(dst, int16(f.uint16()))
	}
	return dst
}

func (c *conn) bindPortal(body []byte) error {
	c.lookAhead()
	err := decodeBind(&c.bind, body)
	if err == nil {
		err = c.session.Bind(&c.bind)
	}
	// These point into the message, which may be large.
	c.bind.Statement = nil
	clear(c.bind.Params)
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
