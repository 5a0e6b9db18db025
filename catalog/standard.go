package catalog

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// standardTables are information_schema's.
var standardTables = []systemTable{
	{"information_schema.schemata", 0, `catalog_name name $database, schema_name name, schema_owner name,
		default_character_set_catalog name, default_character_set_schema name, default_character_set_name name,
		sql_path varchar`, standardSchemas},
	{"information_schema.tables", 0, `table_catalog name $database, table_schema name, table_name name, table_type varchar,
		self_referencing_column_name name, reference_generation varchar, user_defined_type_catalog name,
		user_defined_type_schema name, user_defined_type_name name, is_insertable_into varchar, is_typed varchar NO,
		commit_action varchar`, standardTableRows},
	{"information_schema.columns", 0, `table_catalog name $database, table_schema name, table_name name, column_name name,
		ordinal_position int4, column_default varchar, is_nullable varchar, data_type varchar, character_maximum_length int4,
		character_octet_length int4, numeric_precision int4, numeric_precision_radix int4, numeric_scale int4,
		datetime_precision int4, interval_type varchar, interval_precision int4, character_set_catalog name,
		character_set_schema name, character_set_name name, collation_catalog name, collation_schema name,
		collation_name name, domain_catalog name, domain_schema name, domain_name name, udt_catalog name $database,
		udt_schema name pg_catalog, udt_name name, scope_catalog name, scope_schema name, scope_name name,
		maximum_cardinality int4, dtd_identifier name, is_self_referencing varchar NO, is_identity varchar,
		identity_generation varchar, identity_start varchar, identity_increment varchar, identity_maximum varchar,
		identity_minimum varchar, identity_cycle varchar NO, is_generated varchar NEVER, generation_expression varchar,
		is_updatable varchar`, standardColumns},
	{"information_schema.table_constraints", 0, `constraint_catalog name $database, constraint_schema name,
		constraint_name name, table_catalog name $database, table_schema name, table_name name, constraint_type varchar,
		is_deferrable varchar NO, initially_deferred varchar NO, enforced varchar YES, nulls_distinct varchar`, standardConstraints},
	{"information_schema.check_constraints", 0, `constraint_catalog name $database, constraint_schema name,
		constraint_name name, check_clause varchar`, standardChecks},
	{"information_schema.key_column_usage", 0, `constraint_catalog name $database, constraint_schema name,
		constraint_name name, table_catalog name $database, table_schema name, table_name name, column_name name,
		ordinal_position int4, position_in_unique_constraint int4`, standardKeyColumns},
	{"information_schema.sequences", 0, `sequence_catalog name $database, sequence_schema name, sequence_name name,
		data_type varchar, numeric_precision int4, numeric_precision_radix int4 2, numeric_scale int4 0, start_value varchar,
		minimum_value varchar, maximum_value varchar, increment varchar, cycle_option varchar`, standardSequences},
}

// accessible is ofKind, without the relations that the user has no privilege on.
func (v *View) accessible(kind string) []schema.Object {
	return slices.DeleteFunc(v.ofKind(kind), func(o schema.Object) bool { return !v.may(mayRead|mayWrite, o) })
}

func yesNo(yes bool) value.Value {
	if yes {
		return text("YES")
	}
	return text("NO")
}

func digits(n int64) value.Value { return text(strconv.FormatInt(n, 10)) }

func standardSchemas(v *View, add func(fields)) {
	for _, n := range v.namespaces() {
		add(fields{"schema_name": text(n.Name), "schema_owner": v.roleName(n.Owner)})
	}
}

func standardTableRows(v *View, add func(fields)) {
	for _, o := range v.accessible("table") {
		kind := "BASE TABLE"
		switch {
		case isVirtual(o):
			kind = "VIEW"
		case o.Temporary():
			kind = "LOCAL TEMPORARY"
		}
		add(fields{
			"table_schema": text(schemaOf(o)), "table_name": text(o.Name()), "table_type": text(kind),
			"is_insertable_into": yesNo(o.Table.Heap != nil),
		})
	}
}

var identityKinds = map[string]string{schema.IdentityAlways: "ALWAYS", schema.IdentityByDefault: "BY DEFAULT"}

func standardColumns(v *View, add func(fields)) {
	for _, o := range v.accessible("table") {
		for _, i := range o.Table.Live() {
			c := o.Table.Columns[i]
			f := fields{
				"table_schema": text(schemaOf(o)), "table_name": text(o.Name()), "column_name": text(c.Name),
				"ordinal_position": number(i + 1), "column_default": orNull(text(v.withNames(c.Default)), hasDefault(c)),
				"is_nullable": yesNo(!c.NotNull), "data_type": text(c.Type.String()), "udt_name": text(c.Type.TypName()),
				"dtd_identifier": digits(int64(i + 1)), "is_identity": yesNo(c.Identity != ""), "is_updatable": yesNo(o.Table.Heap != nil),
			}
			if e := v.enumOf(c.Type); e != nil {
				f["data_type"] = text("USER-DEFINED")
				f["udt_schema"], f["udt_name"] = text(e.Schema), text(enumTypName(e, c.Type))
			}
			f.describeType(c.Type, c.Mod)
			if s := v.OwnedSequence(o.Table, i); s != nil && c.Identity != "" {
				f["identity_generation"], f["identity_cycle"] = text(identityKinds[c.Identity]), yesNo(s.Cycle)
				f["identity_start"], f["identity_increment"] = digits(s.Start), digits(s.Increment)
				f["identity_minimum"], f["identity_maximum"] = digits(s.Min), digits(s.Max)
			}
			add(f)
		}
	}
}

// describeType adds the lengths and precisions of a column's type.
func (f fields) describeType(t value.Type, mod int32) {
	const lengthOffset, bytesPerChar, longest, timeDigits = 4, 4, 1 << 30, 6
	numeric := func(precision, radix int) {
		f["numeric_precision"], f["numeric_precision_radix"] = number(precision), number(radix)
	}
	switch {
	case t.Elem() != 0:
		f["data_type"] = text("ARRAY")
	case t.IsText() && t != value.Name && mod == value.NoMod:
		f["character_octet_length"] = number(longest)
	case t.IsText() && t != value.Name:
		f["character_maximum_length"], f["character_octet_length"] = number(mod-lengthOffset), number((mod-lengthOffset)*bytesPerChar)
	case t.IsInteger():
		numeric(8*t.Width(), 2)
		f["numeric_scale"] = number(0)
	case t == value.Float4:
		numeric(24, 2)
	case t == value.Float8:
		numeric(53, 2)
	case t == value.Numeric && mod == value.NoMod:
		f["numeric_precision_radix"] = number(10)
	case t == value.Numeric:
		precision, scale := value.NumericMod(mod)
		numeric(precision, 10)
		f["numeric_scale"] = number(scale)
	case t == value.Date:
		f["datetime_precision"] = number(0)
	case t == value.Time || t == value.Timestamp || t == value.Timestamptz || t == value.Interval:
		f["datetime_precision"] = number(min(mod&math.MaxUint16, timeDigits)) // none is all ones
		if units, limited := strings.CutPrefix(t.Format(mod), "interval "); limited {
			f["interval_type"] = text(strings.ToUpper(units))
		}
	}
}

func standardConstraints(v *View, add func(fields)) {
	for _, o := range v.accessible("table") {
		for _, c := range constraintsOf(o.Table) {
			add(fields{
				"constraint_schema": text(schemaOf(o)), "table_schema": text(schemaOf(o)),
				"constraint_name": text(c.name), "table_name": text(o.Name()), "constraint_type": text(constraintKinds[c.kind]),
				"nulls_distinct": orNull(yesNo(true), c.kind == schema.UniqueKey),
				"is_deferrable":  yesNo(c.timing.Deferrable), "initially_deferred": yesNo(c.timing.InitiallyDeferred),
			})
		}
	}
}

func standardChecks(v *View, add func(fields)) {
	for _, o := range v.accessible("table") {
		for _, c := range o.Table.Checks {
			add(fields{
				"constraint_schema": text(schemaOf(o)), "constraint_name": text(c.Name),
				"check_clause": text("(" + v.withNames(c.Expr) + ")"),
			})
		}
	}
}

func standardKeyColumns(v *View, add func(fields)) {
	for _, o := range v.accessible("table") {
		for _, c := range constraintsOf(o.Table) {
			if c.kind == checkConstraint {
				continue
			}
			for i, column := range c.columns {
				f := fields{
					"constraint_schema": text(schemaOf(o)), "table_schema": text(schemaOf(o)),
					"constraint_name": text(c.name), "table_name": text(o.Name()),
					"column_name": text(o.Table.Columns[column].Name), "ordinal_position": number(i + 1),
				}
				if c.foreignKey != nil {
					f["position_in_unique_constraint"] = number(v.positionInParent(c.foreignKey, i))
				}
				add(f)
			}
		}
	}
}

func standardSequences(v *View, add func(fields)) {
	for _, o := range v.accessible("sequence") {
		if s := o.Sequence; !v.servesIdentity(s) {
			add(fields{
				"sequence_schema": text(s.Schema), "sequence_name": text(s.Name),
				"data_type": text(s.Type.String()), "numeric_precision": number(8 * s.Type.Width()),
				"start_value": digits(s.Start), "minimum_value": digits(s.Min), "maximum_value": digits(s.Max),
				"increment": digits(s.Increment), "cycle_option": yesNo(s.Cycle),
			})
		}
	}
}
