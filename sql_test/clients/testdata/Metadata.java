import java.sql.*;
import java.util.*;

/** Prints what JDBC's metadata calls say of schema.sql. */
public class Metadata {
    static void show(String title, ResultSet rows, String... omitted) throws SQLException {
        System.out.println(title);
        ResultSetMetaData columns = rows.getMetaData();
        while (rows.next()) {
            for (int i = 1; i <= columns.getColumnCount(); i++) {
                if (!List.of(omitted).contains(columns.getColumnLabel(i).toUpperCase())) {
                    System.out.print("|" + rows.getString(i));
                }
            }
            System.out.println();
        }
    }

    public static void main(String[] args) throws SQLException {
        String url = "jdbc:postgresql://" + System.getenv("PGHOST") + ":" + System.getenv("PGPORT") + "/" + System.getenv("PGDATABASE");
        try (Connection c = DriverManager.getConnection(url, System.getenv("PGUSER"), "")) {
            DatabaseMetaData m = c.getMetaData();
            System.out.println(m.getDatabaseMajorVersion() + " " + m.getMaxTableNameLength() + " " + m.getMaxColumnsInIndex()
                + " " + m.getDefaultTransactionIsolation() + " " + m.getUserName() + " " + c.getSchema()
                + " " + m.getSQLKeywords().contains("vacuum"));
            show("schemas", m.getSchemas());
            show("tables", m.getTables(null, "public", "%", null));
            show("columns", m.getColumns(null, "public", "%", "%"));
            for (String table : List.of("orders", "Odd \"name\"")) {
                show("primary key", m.getPrimaryKeys(null, "public", table));
                // The driver calls every index but a B-tree unordered, and pages are not dilidb's unit.
                show("indexes", m.getIndexInfo(null, "public", table, false, true), "ASC_OR_DESC", "CARDINALITY", "PAGES");
                show("best row identifier", m.getBestRowIdentifier(null, "public", table, 0, true));
                show("imported keys", m.getImportedKeys(null, "public", table));
                show("exported keys", m.getExportedKeys(null, "public", table));
                show("privileges", m.getTablePrivileges(null, "public", table));
            }
            show("column privileges", m.getColumnPrivileges(null, "public", "orders", "id"));
            show("functions", m.getFunctions(null, "public", "%"));
            show("procedures", m.getProcedures(null, "public", "%"));
            show("user types", m.getUDTs(null, "public", "%", new int[] {Types.DISTINCT}));
            for (ResultSet types = m.getTypeInfo(); types.next(); ) {
                if (List.of("int8", "_text", "uuid").contains(types.getString(1))) {
                    System.out.println(types.getString(1) + " " + types.getInt(2));
                }
            }
            for (String table : List.of("orders", "every_type")) {
                ResultSetMetaData r = c.createStatement().executeQuery("SELECT * FROM " + table).getMetaData();
                for (int i = 1; i <= r.getColumnCount(); i++) {
                    System.out.println(r.getTableName(i) + " " + r.getColumnName(i) + " " + r.getColumnTypeName(i) + " " + r.getColumnType(i)
                        + " " + r.getPrecision(i) + " " + r.isNullable(i) + " " + r.isAutoIncrement(i));
                }
            }
        }
    }
}
