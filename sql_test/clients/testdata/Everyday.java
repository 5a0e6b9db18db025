import java.io.StringReader;
import java.math.BigDecimal;
import java.sql.*;
import java.time.*;
import java.util.*;
import org.postgresql.PGConnection;

/** JDBC: typed parameters, batches, portals and generated keys. */
public class Everyday {
    static final String INSERT = "INSERT INTO chk_jdbc VALUES (?, ?, ?)", COUNT = "SELECT count(*) FROM chk_jdbc";
    static Connection c;
    static int passed;

    static void check(String label, Object got, Object want) {
        if (!Objects.deepEquals(got, want)) throw new AssertionError(label + ": got " + got + ", want " + want);
        passed++;
    }

    static PreparedStatement prepare(String sql, Object... args) throws SQLException {
        PreparedStatement s = c.prepareStatement(sql);
        for (int i = 0; i < args.length; i++) s.setObject(i + 1, args[i]);
        return s;
    }

    static int update(String sql, Object... args) throws SQLException {
        return prepare(sql, args).executeUpdate();
    }

    static String rows(ResultSet r) throws SQLException {
        StringJoiner all = new StringJoiner(" ");
        while (r.next()) {
            for (int i = 1; i <= r.getMetaData().getColumnCount(); i++) all.add(String.valueOf(r.getObject(i)));
        }
        return all.toString();
    }

    static String rows(String sql, Object... args) throws SQLException {
        try (PreparedStatement s = prepare(sql, args)) {
            return rows(s.executeQuery());
        }
    }

    static String sqlstate(PreparedStatement s) {
        try {
            s.execute();
            return "none";
        } catch (SQLException e) {
            return e.getSQLState();
        }
    }

    static void load() throws Exception {
        update("DROP TABLE IF EXISTS chk_jdbc");
        update("CREATE TABLE chk_jdbc (id bigserial PRIMARY KEY, k integer NOT NULL, note text)");
        PreparedStatement batch = c.prepareStatement("INSERT INTO chk_jdbc (k, note) VALUES (?, ?)", Statement.RETURN_GENERATED_KEYS);
        for (int i = 1; i <= 499; i++) {
            batch.setInt(1, 3 * i);
            batch.setString(2, "row " + i);
            batch.addBatch();
        }
        check("batch", Arrays.stream(batch.executeBatch()).sum(), 499);
        check("generated keys", rows(batch.getGeneratedKeys()).endsWith(" 499 1497 row 499"), true);
        check("copy", c.unwrap(PGConnection.class).getCopyAPI().copyIn("COPY chk_jdbc FROM STDIN", new StringReader("500\t1500\tx\n")), 1L);
        update("CREATE INDEX ON chk_jdbc USING " + System.getenv().getOrDefault("INDEX_METHOD", "dili") + " (k)");
        update(INSERT, 1L << 40, -5, "it's \u00e9 \\");
        update(INSERT, 501, 100000, null);
    }

    static void read() throws SQLException {
        for (int i = 1; i <= 8; i++) { // on the way, the statement gets a name and binary results
            check("point", rows("SELECT id, note FROM chk_jdbc WHERE k = ?", 3 * i), i + " row " + i);
            check("range", rows("SELECT count(*), sum(id) FROM chk_jdbc WHERE k BETWEEN ? AND ?", 30, 60L), "11 165");
        }
        check("big key", rows("SELECT k, note FROM chk_jdbc WHERE id = ?", 1L << 40), "-5 it's \u00e9 \\");
        check("key wider than the column", rows("SELECT id FROM chk_jdbc WHERE k = ?", (1L << 32) + 3), "");
        check("null", rows("SELECT note FROM chk_jdbc WHERE k = ?", 100000), "null");
        Array keys = c.createArrayOf("bigint", new Long[] {3L, 1L, 999L});
        check("list", rows("SELECT k FROM chk_jdbc WHERE id = ANY(?) ORDER BY id", keys), "3 9");
        Object[] values = {
            true, (short) -2, 1.5f, 0.1, new BigDecimal("-12345678901234567890.012"), new UUID(1, 7), LocalDate.of(2025, 3, 4),
            LocalDateTime.of(2025, 3, 4, 5, 6, 7, 8000), OffsetDateTime.of(2025, 3, 4, 5, 6, 7, 0, ZoneOffset.UTC), new byte[] {0, -1},
        };
        for (Object value : values) {
            PreparedStatement s = prepare("SELECT ?", value);
            for (int i = 0; i < 7; i++) {
                ResultSet r = s.executeQuery();
                r.next();
                check("value", value instanceof byte[] ? r.getBytes(1) : r.getObject(1, value.getClass()), value);
            }
        }
        for (int i = 0; i < 7; i++) rows("SELECT * FROM chk_jdbc WHERE id = ?", 1);
        update("ALTER TABLE chk_jdbc ADD COLUMN more integer DEFAULT 4");
        check("named statement after DDL", rows("SELECT * FROM chk_jdbc WHERE id = ?", 1), "1 3 row 1 4");
        PreparedStatement slow = prepare("SELECT pg_sleep(200)");
        slow.setQueryTimeout(1);
        check("timeout", sqlstate(slow), "57014");
        check("ping", c.isValid(60), true);
    }

    static void write() throws SQLException {
        c.setAutoCommit(false);
        c.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
        check("isolation", c.getTransactionIsolation(), Connection.TRANSACTION_REPEATABLE_READ);
        check("update", update("UPDATE chk_jdbc SET k = k + ? WHERE k BETWEEN 3 AND 30", 5000), 10);
        check("delete", update("DELETE FROM chk_jdbc WHERE id > ?", 400), 102);
        Savepoint before = c.setSavepoint();
        check("unique violation", sqlstate(prepare(INSERT, 1, 1, "again")), "23505");
        check("failed transaction", sqlstate(prepare("SELECT 1")), "25P02");
        c.rollback(before);
        c.commit();

        PreparedStatement scan = prepare("SELECT id FROM chk_jdbc ORDER BY id");
        scan.setFetchSize(70);
        check("fetch size", rows(scan.executeQuery()).split(" ").length, 400);
        update("DELETE FROM chk_jdbc");
        c.rollback();
        check("rollback", rows(COUNT), "400");

        ResultSet row = c.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE)
            .executeQuery("SELECT * FROM chk_jdbc WHERE id = 20");
        row.next();
        row.updateString("note", "changed");
        row.updateRow();
        c.commit();
        check("updatable result", rows("SELECT note FROM chk_jdbc WHERE id = 20"), "changed");
        c.commit();
        c.setReadOnly(true);
        check("read only", sqlstate(prepare(INSERT, 900, 1, "x")), "25006");
        c.rollback();
        c.setReadOnly(false);
        c.setAutoCommit(true);
    }

    public static void main(String[] args) throws Exception {
        TimeZone.setDefault(TimeZone.getTimeZone("America/New_York"));
        Map<String, String> env = System.getenv();
        c = DriverManager.getConnection("jdbc:postgresql://" + env.get("PGHOST") + ":" + env.get("PGPORT") + "/" + env.get("PGDATABASE"),
            env.get("PGUSER"), env.get("PGPASSWORD"));
        load();
        read();
        write();
        update("DROP TABLE chk_jdbc");
        c.close();
        System.out.println("jdbc: " + passed + " passed, 0 failed");
    }
}
