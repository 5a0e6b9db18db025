"""Presses Tab in psql, whose path is the argument, on a terminal."""
import os
import pty
import subprocess
import sys

psql = sys.argv[1]
subprocess.run([psql, "-Xq", "-f", "schema.sql"], check=True)
pid, terminal = pty.fork()
if pid == 0:
    os.execve(psql, [psql, "-X"], dict(os.environ, TERM="dumb", PSQL_HISTORY=os.devnull, INPUTRC=os.devnull))


def read_until(text):
    seen = b""
    while text not in seen:
        seen += os.read(terminal, 4096)
    return seen.decode().replace("\a", "")


completions = {
    "SELECT * FROM ord": "orders",
    "SELECT * FROM public.ev": "every_type",
    "SELECT * FROM pg_nam": "pg_namespace",
    "\\d tick": "tickets",
    "DROP INDEX orders_by": "orders_by_customer",
    "UPDATE orders SET cus": "customer",
    "ALTER TABLE orders DROP CONSTRAINT sa": "sane",
    "CREATE INDEX i ON orders USING di": "dili",
}
read_until(b"postgres=#")
for typed, want in completions.items():
    os.write(terminal, typed.encode() + b"\t%")  # the mark is echoed once the completion is done
    line = read_until(b"%")
    assert want in line, f"{typed!r} became {line!r}"
    os.write(terminal, b"\x15")  # clear the line
os.write(terminal, b"\\q\n")
os.waitpid(pid, 0)
print(f"completion: {len(completions)} passed, 0 failed")
