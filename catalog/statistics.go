package catalog

// statisticsTables list the user's tables and indexes, as tools expect of these views.
// dilidb does not count their use, so the counters are NULL.
var statisticsTables = []systemTable{
	{"pg_stat_user_tables", 0, `relid oid, schemaname name, relname name, seq_scan int8, seq_tup_read int8, idx_scan int8,
		idx_tup_fetch int8, n_tup_ins int8, n_tup_upd int8, n_tup_del int8, n_tup_hot_upd int8, n_live_tup int8,
		n_dead_tup int8, n_mod_since_analyze int8, n_ins_since_vacuum int8, last_vacuum timestamptz,
		last_autovacuum timestamptz, last_analyze timestamptz, last_autoanalyze timestamptz, vacuum_count int8,
		autovacuum_count int8, analyze_count int8, autoanalyze_count int8`, tableStatisticsRows},
	{"pg_stat_user_indexes", 0, `relid oid, indexrelid oid, schemaname name, relname name, indexrelname name, idx_scan int8,
		idx_tup_read int8, idx_tup_fetch int8`, indexStatisticsRows},
	{"pg_statio_all_tables", 0, `relid oid, schemaname name, relname name, heap_blks_read int8, heap_blks_hit int8,
		idx_blks_read int8, idx_blks_hit int8, toast_blks_read int8, toast_blks_hit int8, tidx_blks_read int8,
		tidx_blks_hit int8`, blockStatisticsRows},
}

// blockStatisticsRows has the virtual tables too. Sequelize finds a table's OID there.
func blockStatisticsRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("table") {
		add(fields{"relid": number(o.OID()), "schemaname": text(schemaOf(o)), "relname": text(o.Name())})
	}
}

func tableStatisticsRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("table") {
		if !isVirtual(o) {
			add(fields{
				"relid": number(o.OID()), "schemaname": text(schemaOf(o)), "relname": text(o.Name()),
				"n_live_tup": number(o.Table.Heap.Rows()),
			})
		}
	}
}

func indexStatisticsRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("index") {
		add(fields{
			"relid": number(o.Table.OID), "indexrelid": number(o.OID()), "schemaname": text(schemaOf(o)),
			"relname": text(o.Table.Name), "indexrelname": text(o.Name()),
		})
	}
}
