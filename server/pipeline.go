package server

// A pipeline's lookups would each wait for their cache misses in turn. So the
// session is told of the Binds that have arrived, and can overlap the misses.

const (
	// maxLookAhead is about as many lookups as the processor's nearer caches can hold.
	maxLookAhead = 128
	// maxLookupBind is the size of the largest Bind that is worth decoding twice.
	maxLookupBind = 512
)

// lookAhead is called for each Bind, before it is answered.
func (c *conn) lookAhead() {
	if c.bindsSeen > 0 {
		c.bindsSeen--
		return
	}
	rest := c.in.buffered()
	for c.bindsSeen < maxLookAhead && len(rest) >= headerSize {
		end := 1 + int64(be.Uint32(rest[1:]))
		if end < headerSize || end > int64(len(rest)) {
			return
		}
		kind, body := rest[0], rest[headerSize:end]
		rest = rest[end:]
		if kind != 'B' {
			continue
		}
		c.bindsSeen++
		if len(body) <= maxLookupBind && decodeBind(&c.bind, body) == nil {
			c.session.Expect(&c.bind)
		}
	}
}
