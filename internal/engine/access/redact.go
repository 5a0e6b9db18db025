package access

import "regexp"

// beforeSecret matches what comes before any password in SQL. It goes by the
// bare text, so that it holds for statements that do not parse too.
var beforeSecret = regexp.MustCompile(`(?i)password|subscription|\b(create|alter)\s+(role|user|group)\s+[\w"]*|://`)

// Redact returns as much of a text of SQL as is safe to show.
func Redact(sql string) string {
	if at := beforeSecret.FindStringIndex(sql); at != nil && at[1] < len(sql) {
		return sql[:at[1]] + " <hidden>"
	}
	return sql
}
