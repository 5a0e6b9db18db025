package value

import "fmt"

// Enums are the only types that users define, and their labels are in the catalog.
// Two things let the rest be done without it. An enum's OID, and its array's, is
// marked as such in its high bits. And a value's S is not the label but a key that
// sorts as the labels do, and stays as it is when labels are added or renamed.
const (
	userBit      Type = 1 << 30
	userArrayBit Type = 1 << 29
	// MaxSerial is the greatest number that EnumType takes.
	MaxSerial = uint32(userArrayBit - 1)
)

// EnumSchema is the schema in which an enum can be named by its OID. That is how
// String names one, and how stored expressions do.
const EnumSchema = "pg_enum"

var (
	enumDefinition      = definition{length: 4, category: 'E', codec: enumCodec{}}
	enumArrayDefinition = definition{length: -1, category: 'A', codec: arrayCodec{}}
)

// EnumType returns the type of the enum that has a serial number.
func EnumType(serial uint32) Type { return userBit | Type(serial) }

// Serial returns the number from which an OID was made. Only an enum's differs from it.
func Serial(oid uint32) uint32 {
	if Type(oid).IsUserDefined() {
		return oid & MaxSerial
	}
	return oid
}

// IsUserDefined reports whether t is an enum or an array of one. Only the catalog
// knows whether it exists.
func (t Type) IsUserDefined() bool { return userBit <= t && t < 2*userBit }

// IsEnum reports whether t is an enum.
func (t Type) IsEnum() bool { return userBit <= t && t < userBit|userArrayBit }

// userName is String for a type that IsUserDefined.
func (t Type) userName() string {
	if !t.IsEnum() {
		return t.Elem().userName() + "[]"
	}
	return fmt.Sprintf(`%s."%d"`, EnumSchema, uint32(t))
}

// enumCodec serves every enum. Both forms of a value are its label.
type enumCodec struct{}

func (enumCodec) parseText(t Type, s string, c *Context) (Value, error) {
	if c == nil || c.Names == nil {
		return Value{}, noSuchType(t)
	}
	key, err := c.Names.EnumKey(t, s)
	return OfText(key), err
}

func (enumCodec) appendText(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	label, err := c.enumLabel(t, v)
	return append(dst, label...), err
}

func (e enumCodec) parseBinary(t Type, b []byte, c *Context) (Value, error) {
	label, err := c.decode(b)
	if err != nil {
		return Value{}, err
	}
	return e.parseText(t, label, c)
}

func (enumCodec) appendBinary(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	label, err := c.enumLabel(t, v)
	if err != nil {
		return nil, err
	}
	return c.appendEncoded(dst, label)
}

func (c *Context) enumLabel(t Type, v Value) (string, error) {
	if c == nil || c.Names == nil {
		return "", noSuchType(t)
	}
	return c.Names.EnumLabel(t, v.S)
}

// EnumKeyBetween returns a key that sorts between two others. An empty one stands
// for no bound. No key ends in a zero byte, so there is always room before it.
func EnumKeyBetween(before, after string) string {
	var key []byte
	bounded := after != ""
	for i := 0; ; i++ {
		low, high := 0, 256
		if i < len(before) {
			low = int(before[i])
		}
		if bounded {
			high = int(after[i])
		}
		switch {
		case high-low > 1 && after == "": // most labels come last, and so get one byte
			return string(append(key, byte(low+1)))
		case high-low > 1:
			return string(append(key, byte((low+high)/2)))
		}
		key = append(key, byte(low))
		bounded = bounded && low == high
	}
}
